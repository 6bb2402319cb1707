"""A file that cannot be written whole never replaces a good one."""

import subprocess
import sys
import tempfile

import pytest

import adljax as adl
from adljax import export
from tests.boards import board, board_text

pytestmark = pytest.mark.long

pytest.importorskip("resource")

OUTPUTS = {"step": "a.step", "gds": "a.gds", "dxf": "a.dxf", "aedt": "a.py", "stackup": "a.csv"}
OUTPUTS |= {"gerber": "gerber", "fab": "fab"}
# In a process of its own, since the limit holds for every file that a process writes.
UNDER_A_LIMIT = f"""
import resource

from optim.cli import app

resource.setrlimit(resource.RLIMIT_FSIZE, (256, 256))
for option, name in {OUTPUTS}.items():
    command = ["export", "board.toml", "--" + option, "out/" + name, "--overwrite"]
    assert app(command, standalone_mode=False) == 2, option
"""


def test_a_limit_on_file_size_leaves_every_old_file(tmp_path):
    (tmp_path / "board.toml").write_text(board_text())
    out = tmp_path / "out"
    export.write_gerber(out / "gerber", export.draw(board()))
    export.write_fab(out / "fab", board())
    for name in set(OUTPUTS.values()) - {"gerber", "fab"}:
        (out / name).write_text("good")

    def contents():
        return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}

    before = contents()
    command = [sys.executable, "-B", "-c", UNDER_A_LIMIT]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Error: ") == len(OUTPUTS)
    assert contents() == before


def test_a_missing_temporary_folder_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(adl.DesignError, match="set TMPDIR"):
        export.write_gds(tmp_path / "a.gds", export.draw(board()))
