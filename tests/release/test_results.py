"""Folders that a release wrote open whole, seed a new run, and can be saved again."""

import json

import numpy as np
import pytest

import adljax as adl
import optim
from tests.release import describe
from tests.release.compare import INPUTS, changed_values
from tests.release.describe import json_keys, plain
from tests.release.releases import FIRST, RELEASES, RESULTS

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

# A case goes to the worker that compiles the same programs.
GROUPS = {"plain": "stack", "verified": "stack", "blind-spot": "walled array", "board": "board"}
FOLDERS = [(release, name) for release in RELEASES for name in release.results]


def case(release, name):
    group = pytest.mark.xdist_group(GROUPS[name])
    return pytest.param(release, name, id=f"{release.version}-{name}", marks=group)


EACH_FOLDER = pytest.mark.parametrize(("release", "name"), [case(*x) for x in FOLDERS])
EACH_STACK = pytest.mark.parametrize(
    ("release", "name"),
    [case(release, name) for release, name in FOLDERS if GROUPS[name] == "stack"],
)


def folder(release, name):
    return release.folder / "results" / name


def saved(release, name):
    return release.frozen(f"results/{name}/result")


def assert_same(old, new):
    assert list(changed_values(old, plain(new), INPUTS)) == []


def assert_worst_is(record, worst):
    angles = {"theta_deg": np.degrees(worst.theta), "phi_deg": np.degrees(worst.phi)}
    assert_same(record, {**plain(worst), "frequency_hz": worst.frequency, **angles})


def assert_verification_is(record, check):
    assert_worst_is(record["worst"]["fullwave"], check.worst)
    assert_worst_is(record["worst"]["closed_form"], check.closed_form)
    assert_same(record["error"], check.error)
    assert_same(record["largest_difference"], check.largest_difference)
    assert_same(record["frequency_hz"], check.frequency)
    assert_same(record["theta_deg"], np.degrees(check.theta))
    assert_same(record["phi_deg"], np.degrees(check.phi))
    assert_same(record["reflection"]["fullwave"], check.reflection)
    assert_same(record["reflection"]["closed_form"], check.closed_form_reflection)
    spot = check.blind_spot
    assert_same(
        record["blind_spot"],
        spot and {"frequency_hz": spot.frequency, "width_hz": spot.width, "vswr": spot.vswr},
    )


def test_the_folders_are_of_four_kinds():
    assert saved(FIRST, "plain")["fullwave"] is None
    assert saved(FIRST, "verified")["fullwave"]["blind_spot"] is None
    assert saved(FIRST, "blind-spot")["fullwave"]["blind_spot"]["width_hz"] > 0
    assert 'type = "strip"' in saved(RELEASES[1], "board")["design_toml"]


@EACH_FOLDER
@pytest.mark.parametrize("inside", ["", "result.json"])
def test_a_result_opens_whole(release, name, inside):
    record, result = saved(release, name), optim.load_result(folder(release, name) / inside)
    source = adl.read(release.design_file(RESULTS[name][0]))
    values = record["parameters"]

    assert_same(record["geometry"], adl.geometry(result.design))
    assert_same(plain(adl.geometry(source.design)), adl.geometry(result.initial))
    assert_same(plain(source.goal), result.goal)
    assert result.values == {key: x["after"] for key, x in values.items()}
    assert result.bounds == {key: (x["min"], x["max"]) for key, x in values.items()}
    assert result.at_bound == {key: x["at_bound"] for key, x in values.items() if x["at_bound"]}
    for key in ("model", "status", "loss", "history", "notes", "warnings"):
        assert plain(getattr(result, key)) == record[key]
    assert_worst_is(record["closed_form"]["before"], result.before)
    assert_worst_is(record["closed_form"]["after"], result.worst)
    if record["fullwave"] is None:
        assert result.fullwave is None
    else:
        assert_verification_is(record["fullwave"], result.fullwave)


@EACH_FOLDER
def test_the_design_file_beside_a_result_holds_its_design(release, name):
    file = adl.read(folder(release, name) / "design.toml")
    assert_same(saved(release, name)["geometry"], adl.geometry(file.design))
    assert list(file.bounds) == list(saved(release, name)["parameters"])


@pytest.mark.long
@EACH_FOLDER
def test_a_result_can_be_saved_again(release, name, tmp_path):
    optim.save_result(optim.load_result(folder(release, name)), tmp_path)
    again = json.loads((tmp_path / "result.json").read_text("utf-8"))
    # The design's text may be laid out otherwise, as long as it holds the same design.
    record = {key: x for key, x in saved(release, name).items() if not key.endswith("_toml")}
    assert_same(record, again)
    assert_same(record["geometry"], adl.geometry(adl.load(tmp_path / "design.toml")))
    assert_same(record["geometry"], adl.geometry(optim.load_result(tmp_path).design))
    assert (tmp_path / "report.html").stat().st_size > 0


@pytest.mark.long
@EACH_STACK
def test_a_new_run_starts_from_a_result_and_writes_the_same_keys(release, name, tmp_path):
    source = folder(release, name) / ("" if name == "plain" else "result.json")
    describe.run("optimize", *RESULTS[name], "--start-from", source, "--out", tmp_path)
    old, new = saved(release, name), json.loads((tmp_path / "result.json").read_text("utf-8"))
    for key, values in old["parameters"].items():
        assert values["after"] != values["before"]
        assert new["parameters"][key]["before"] == pytest.approx(values["after"], rel=1e-12)
    assert json_keys(old) - json_keys(new) == set()
