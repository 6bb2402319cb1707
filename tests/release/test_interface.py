"""Programs and scripts that were written for release 0.1.0 still run."""

import pytest

from tests.release import corrected, describe
from tests.release.compare import FIGURES, INPUTS, broken_names, changed_values
from tests.release.describe import frozen

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

# A case goes to the worker that compiles the same programs.
GROUPS = {
    **dict.fromkeys(("stack", "verify", "tolerance", "tradeoff"), "stack"),
    **dict.fromkeys(("single", "xband-bare"), "bare slots"),
    "array": "table 7.1",
}


def cases(names):
    return [pytest.param(x, marks=pytest.mark.xdist_group(GROUPS.get(x, x))) for x in names]


@pytest.mark.parametrize("package", describe.PACKAGES)
def test_the_public_names_stay(package):
    assert list(broken_names(frozen("interface")[package], describe.public_names(package))) == []


def test_the_classes_that_are_only_returned_stay():
    assert list(broken_names(frozen("interface")["unlisted"], describe.unlisted_classes())) == []


def test_the_commands_stay():
    assert list(broken_names(frozen("interface")["commands"], describe.commands())) == []


@pytest.mark.parametrize("name", cases(describe.STUDIES))
def test_a_study_keeps_its_json_keys(name):
    keys = describe.json_keys(describe.printed_json(describe.STUDIES[name]))
    assert set(frozen(f"keys/{name}")) - keys == set()


@pytest.mark.parametrize("name", cases(describe.ANALYSES))
def test_analyze_prints_the_same_json(name):
    record = describe.printed_json(describe.ANALYSES[name])
    assert list(changed_values(frozen(f"analyses/{name}"), record, FIGURES)) == []


@pytest.mark.parametrize("name", describe.DESIGNS)
def test_a_bundled_design_holds_the_same_values(name):
    old, new = frozen(f"designs/{name}")["contents"], describe.design_contents(name)
    assert list(changed_values(old, new, INPUTS)) == []
    # One more free value would be another problem, and not an addition.
    assert list(new["bounds"]) == list(old["bounds"])
    assert [x for x in new["parameters"] if x in old["parameters"]] == list(old["parameters"])


@pytest.mark.parametrize("name", cases(describe.DESIGNS))
def test_a_bundled_design_gives_the_same_figures(name):
    old, new = frozen(f"designs/{name}")["figures"], describe.design_figures(name)
    if name in corrected.DESIGNS:
        assert list(changed_values(corrected.figures(name), new, FIGURES)) == []
        assert old.keys() <= new.keys()
        old, new = (corrected.untouched(name, record) for record in (old, new))
    assert list(changed_values(old, new, FIGURES)) == []
