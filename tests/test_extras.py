"""The command that a user without an extra is told to run."""

import shlex
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from adljax.extras import how_to_install

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


def command(extra):
    return shlex.split(how_to_install(extra).split(": ", 1)[1])


@pytest.mark.parametrize("extra", ["artwork", "dask", "explore", "fem"])
def test_it_installs_the_libraries_of_the_extra_into_the_running_python(extra):
    listed = map(Requirement, PROJECT["project"]["optional-dependencies"][extra])
    needed = [f"{x.name}{x.specifier}" for x in listed if not x.marker or x.marker.evaluate()]
    assert command(extra) == [sys.executable, "-m", "pip", "install", *sorted(needed)]


def test_a_python_in_a_folder_with_spaces_is_quoted(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my work/bin/python")
    assert command("explore")[0] == "/my work/bin/python"


def test_a_copy_that_was_never_installed_is_sent_to_its_clone(monkeypatch):
    def not_installed(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", not_installed)
    assert how_to_install("fem").startswith("In your clone")
    assert command("fem")[-1] == ".[fem]"
