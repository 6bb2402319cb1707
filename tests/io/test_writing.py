"""Files go into place whole, all or none, and keep what the user had set on them."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from adljax import DesignError
from adljax.io.files import claim, write_files

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and pipes")


def listing(folder):
    return {str(x.relative_to(folder)): x.is_dir() or x.read_text() for x in folder.rglob("*")}


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444, 0o755], ids=oct)
def test_overwriting_keeps_the_permissions_but_not_the_date(tmp_path, mode):
    path = tmp_path / "a"
    path.write_text("old")
    path.chmod(mode)
    os.utime(path, (1000, 1000))
    write_files({path: "new"}, overwrite=True)
    assert listing(tmp_path) == {"a": "new"}
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert path.stat().st_mtime > 1000


@posix
def test_a_new_file_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").write_text("")
    write_files({tmp_path / "a": "new"}, overwrite=False)
    assert (tmp_path / "a").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root gives files away")
def test_overwriting_keeps_the_owner_and_the_group(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    os.chown(path, 1234, 5678)
    write_files({path: "new"}, overwrite=True)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


@posix
@pytest.mark.parametrize("dangling", [False, True])
def test_a_symbolic_link_is_followed(tmp_path, dangling):
    target = tmp_path / "store" / "a"
    if not dangling:
        write_files({target: "old"}, overwrite=False)
    (tmp_path / "first").symlink_to("second")
    (tmp_path / "second").symlink_to("store/a")
    write_files({tmp_path / "first": "new"}, overwrite=not dangling)
    assert (tmp_path / "first").readlink() == Path("second")
    assert listing(tmp_path / "store") == {"a": "new"}


@posix
def test_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "a").symlink_to("a")
    with pytest.raises(DesignError, match="a cannot be written"):
        write_files({tmp_path / "a": "new"}, overwrite=True)


@posix
def test_a_pipe_is_written_to_without_overwrite(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({pipe: "through", tmp_path / "a": "new"}, overwrite=False)
        assert reader.read() == b"through"
    assert pipe.is_fifo()
    assert (tmp_path / "a").read_text() == "new"


@posix
def test_a_device_is_written_to_without_overwrite():
    reader, terminal = os.openpty()
    write_files({Path(os.ttyname(terminal)): "through"}, overwrite=False)
    assert os.read(reader, 100) == b"through"
    os.close(reader)
    os.close(terminal)


@posix
def test_standard_output_goes_on_where_it_stands_when_sent_to_a_file(tmp_path):
    script = (
        "from pathlib import Path; from adljax.io.files import write_files; print('before'); "
        "write_files({Path('/dev/stdout'): 'file\\n'}, overwrite=False); print('after')"
    )
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
    assert listing(tmp_path) == {"log": "earlier\nbefore\nfile\nafter\n"}


@posix
def test_a_broken_pipe_leaves_the_files_as_they_were(tmp_path):
    (tmp_path / "a").write_text("old")
    reader, writer = os.pipe()
    os.close(reader)
    with pytest.raises(DesignError, match="Broken pipe"):
        write_files({Path(f"/dev/fd/{writer}"): "lost", tmp_path / "a": "new"}, overwrite=True)
    os.close(writer)
    assert listing(tmp_path) == {"a": "old"}


@posix
@pytest.mark.parametrize("other", ["a", "sub/../a", "symbolic", "hard"])
def test_two_paths_to_one_file_are_refused(tmp_path, other):
    (tmp_path / "sub").mkdir()
    (tmp_path / "symbolic").symlink_to("a")
    if other == "hard":
        (tmp_path / "a").write_text("old")
        (tmp_path / "hard").hardlink_to(tmp_path / "a")
    with pytest.raises(DesignError, match="are one file"):
        claim([tmp_path / "a", tmp_path / other], overwrite=True)


def no_hard_links(*_):
    raise OSError(1, "Operation not permitted")


@pytest.mark.parametrize("hard_links", [True, False])
@pytest.mark.parametrize("failing", range(4))
@pytest.mark.parametrize("fault", ["error", "Ctrl-C before", "Ctrl-C after"])
def test_a_fault_at_any_rename_undoes_the_others(tmp_path, monkeypatch, fault, failing, hard_links):
    write_files({tmp_path / "a": "old a", tmp_path / "c": "old c"}, overwrite=False)
    renames, replace = iter(range(100)), Path.replace

    def faulty(source, target):
        if next(renames) != failing:
            return replace(source, target)
        if fault == "Ctrl-C after":
            replace(source, target)
        raise OSError(5, "Input/output error") if fault == "error" else KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", faulty)
    if not hard_links:
        monkeypatch.setattr(os, "link", no_hard_links)
    paths = [tmp_path / name for name in ("a", "new/deep/b", "c", "new/d")]
    with pytest.raises(DesignError if fault == "error" else KeyboardInterrupt):
        write_files(dict.fromkeys(paths, "new"), overwrite=True)
    assert listing(tmp_path) == {"a": "old a", "c": "old c"}


def test_old_content_that_cannot_be_put_back_is_kept_and_named(tmp_path, monkeypatch):
    paths = [tmp_path / "a", tmp_path / "b"]
    write_files(dict.fromkeys(paths, "old"), overwrite=False)
    renames, replace = iter(range(100)), Path.replace

    def works_once(source, target):
        if next(renames) > 0:
            raise OSError(5, "Input/output error")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", works_once)
    with pytest.raises(DesignError, match="a cannot be put back") as caught:
        write_files(dict.fromkeys(paths, "new"), overwrite=True)
    (backup,) = tmp_path.glob(".*")
    assert backup.read_text() == "old"
    assert backup.name in str(caught.value)


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_appears_during_the_writing_is_not_replaced(tmp_path, monkeypatch, hard_links):
    monkeypatch.setattr(os, "fsync", lambda _: (tmp_path / "b").write_text("theirs"))
    if not hard_links:
        monkeypatch.setattr(os, "link", no_hard_links)
    with pytest.raises(DesignError, match="b exists already"):
        write_files({tmp_path / "a": "ours", tmp_path / "b": "ours"}, overwrite=False)
    assert listing(tmp_path) == {"b": "theirs"}
