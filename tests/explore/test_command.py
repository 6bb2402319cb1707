"""`adljax explore`, and whom its server answers."""

import http.client
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from optim.cli import app
from optim.explore.page import server
from tests.explore.driving import PATIENCE

pytestmark = pytest.mark.xdist_group("stack")

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "YWRsamF4IGV4cGxvcmUgIQ==",
}


def get(address, path="/", headers=None):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers=headers or {})
    response = connection.getresponse()
    connection.close()
    return response


def refusal(*arguments):
    outcome = CliRunner().invoke(app, ["explore", "--no-browser", *map(str, arguments)])
    assert outcome.exit_code == 2
    return outcome.stderr


def test_the_server_listens_on_loopback_and_answers_only_its_own_page(explore, monkeypatch):
    sockets, listen = [], server._listen
    monkeypatch.setattr(server, "_listen", lambda port: sockets.extend(listen(port)) or sockets)
    with server.serving(explore("matching-layer"), "a") as address:
        assert [x.getsockname()[0] for x in sockets] == ["127.0.0.1"]
        own, port = address.rstrip("/"), urlsplit(address).port
        page = get(address)
        assert page.status == 200
        assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
        assert get(address, "/metadata", {"Host": f"localhost:{port}", "Origin": own}).status == 403
        assert get(address, "/metadata", {"Host": f"localhost:{port}"}).status == 200
        assert get(address, "/metadata", {"Origin": own}).status == 200

        foreign = [
            {"Origin": "http://example.org"},
            {"Origin": f"http://127.0.0.1:{port + 1}"},
            {"Origin": "null"},
            {"Host": f"example.org:{port}"},
            {"Host": f"example.org:{port}", "Origin": f"http://example.org:{port}"},
            {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        ]
        for headers in foreign:
            assert get(address, "/", headers).status == 403, headers
            assert get(address, "/autoload.js", headers).status == 403, headers
            assert get(address, "/ws", UPGRADE | headers).status == 403, headers


def test_a_busy_port_is_named_with_the_remedy():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"--port {port} is in use. Give another" in refusal("matching-layer", "--port", port)


def test_without_the_extra_the_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    assert '-m pip install "bokeh>=' in refusal("matching-layer")


def test_a_file_without_goal_or_sweep_is_told_to_add_one(path):
    path.write_text(path.read_text("utf-8").split("[goal]")[0], "utf-8")
    assert "Add [sweep] with frequencies, or [goal]" in refusal(path)


def test_no_other_command_imports_bokeh():
    command = [sys.executable, "-X", "importtime", "-m", "optim.cli", "check", "octave-board"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "optim.cli.explore" in imports and "bokeh" not in imports


# A background job inherits no handler for Ctrl-C.
COMMAND = """
import signal
from optim.cli import main

signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_command_prints_its_address_and_ends_at_ctrl_c():
    arguments = [sys.executable, "-c", COMMAND, "explore", "matching-layer", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, text=True, **pipes) as command:
        try:
            assert get(command.stdout.readline().strip()).status == 200
            command.send_signal(signal.SIGINT)
            errors = command.communicate(timeout=PATIENCE)[1]
        finally:
            command.kill()
    assert command.returncode == 130
    assert "Traceback" not in errors and "saved" not in errors
