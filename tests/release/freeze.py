"""Write the test data of a release. It is run once, on the released code, and never to get a pass.

Add the release to the end of `releases.RELEASES`, and then run, with its commit:

    mkdir RELEASE && git archive COMMIT | tar -x -C RELEASE
    PYTHONPATH=RELEASE python tests/release/freeze.py RELEASE

Files that exist are kept, so a run that was stopped resumes.
"""

import functools
import json
import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

import describe
from releases import ANALYSES, FIRST, LATEST, RESULTS, STUDIES

import adljax
import optim


def store(name, make):
    """Write what `make` returns, with each list of numbers on one line."""
    path = LATEST.folder / f"{name}.json"
    if path.exists():
        return
    text = json.dumps(make(), indent=1, ensure_ascii=False, allow_nan=False)
    text = re.sub(r"\[\s[-+\d.e,\s]+\]", lambda x: json.dumps(json.loads(x[0])), text)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + "\n", "utf-8")
    print("Wrote", name, flush=True)


def store_result(name, arguments):
    """Keep a result's folder, without its large report."""
    folder = LATEST.folder / "results" / name
    if folder.exists():
        return
    with tempfile.TemporaryDirectory() as out:
        describe.run("optimize", *arguments, "--out", out)
        folder.mkdir(parents=True)
        for file in ("design.toml", "result.json"):
            (folder / file).write_bytes(Path(out, file).read_bytes())
    print("Wrote", folder.name, flush=True)


def interface():
    packages = {name: describe.public_names(name) for name in describe.PACKAGES}
    unlisted = describe.unlisted_classes(FIRST.folder / "results" / "blind-spot")
    return {**packages, "unlisted": unlisted, "commands": describe.commands()}


def study_keys(arguments):
    return sorted(describe.json_keys(describe.printed_json(arguments)))


def design(name):
    return {"contents": describe.design_contents(name), "figures": describe.design_figures(name)}


def main(release):
    for package in (adljax, optim):
        if not Path(package.__file__).resolve().is_relative_to(release.resolve()):
            sys.exit(f"{package.__file__} is not in {release}. Set PYTHONPATH to the release.")
    version = tomllib.loads((release / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    if version != LATEST.version:
        sys.exit(f"{release} holds {version}. Add that to the end of releases.RELEASES.")
    store("interface", interface)
    for name, arguments in STUDIES.items():
        store(f"keys/{name}", functools.partial(study_keys, arguments))
    for name, arguments in ANALYSES.items():
        store(f"analyses/{name}", functools.partial(describe.printed_json, arguments))
    for file in sorted((release / "adljax" / "examples").glob("*.toml")):
        store(f"designs/{file.stem}", functools.partial(design, file.stem))
        shutil.copyfile(file, LATEST.folder / "designs" / file.name)
    for name in LATEST.results:
        store_result(name, RESULTS[name])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
