"""Folders that release 0.1.0 wrote open whole, seed a new run, and can be saved again."""

import json

import numpy as np
import pytest

import adljax as adl
import optim
from tests.release import describe
from tests.release.compare import INPUTS, changed_values
from tests.release.describe import frozen, json_keys, plain

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

FOLDERS = describe.DATA / "results"
STACK, WALLED = pytest.mark.xdist_group("stack"), pytest.mark.xdist_group("walled array")
EACH_FOLDER = pytest.mark.parametrize(
    "name",
    [
        pytest.param("plain", marks=STACK),
        pytest.param("verified", marks=STACK),
        pytest.param("blind-spot", marks=WALLED),
    ],
)


def saved(name):
    return frozen(f"results/{name}/result")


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


def test_the_folders_are_of_three_kinds():
    assert saved("plain")["fullwave"] is None
    assert saved("verified")["fullwave"]["blind_spot"] is None
    assert saved("blind-spot")["fullwave"]["blind_spot"]["width_hz"] > 0


@EACH_FOLDER
@pytest.mark.parametrize("inside", ["", "result.json"])
def test_a_result_opens_whole(name, inside):
    record, result = saved(name), optim.load_result(FOLDERS / name / inside)
    source = adl.read(describe.RESULTS[name][0])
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
def test_the_design_file_beside_a_result_holds_its_design(name):
    file = adl.read(FOLDERS / name / "design.toml")
    assert_same(saved(name)["geometry"], adl.geometry(file.design))
    assert list(file.bounds) == list(saved(name)["parameters"])


@EACH_FOLDER
def test_a_result_can_be_saved_again(name, tmp_path):
    optim.save_result(optim.load_result(FOLDERS / name), tmp_path)
    again = json.loads((tmp_path / "result.json").read_text("utf-8"))
    # The design's text may be laid out otherwise, as long as it holds the same design.
    record = {key: x for key, x in saved(name).items() if not key.endswith("_toml")}
    assert_same(record, again)
    assert_same(record["geometry"], adl.geometry(adl.load(tmp_path / "design.toml")))
    assert_same(record["geometry"], adl.geometry(optim.load_result(tmp_path).design))
    assert (tmp_path / "report.html").stat().st_size > 0


@STACK
@pytest.mark.parametrize(("name", "inside"), [("plain", ""), ("verified", "result.json")])
def test_a_new_run_starts_from_a_result_and_writes_the_same_keys(name, inside, tmp_path):
    source = FOLDERS / name / inside
    describe.run("optimize", *describe.RESULTS[name], "--start-from", source, "--out", tmp_path)
    old, new = saved(name), json.loads((tmp_path / "result.json").read_text("utf-8"))
    for key, values in old["parameters"].items():
        assert values["after"] != values["before"]
        assert new["parameters"][key]["before"] == pytest.approx(values["after"], rel=1e-12)
    assert json_keys(old) - json_keys(new) == set()
