"""Programs and scripts that were written for any release still run."""

import pytest

import adljax as adl
from tests.release import corrected, describe
from tests.release.compare import FIGURES, INPUTS, broken_names, changed_values
from tests.release.releases import ANALYSES, FIRST, LATEST, RELEASES, STUDIES, holding

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

# A case goes to the worker that compiles the same programs.
GROUPS = {
    **dict.fromkeys(("stack", "verify", "tolerance", "tradeoff"), "stack"),
    **dict.fromkeys(("single", "xband-bare"), "bare slots"),
    "array": "table 7.1",
}


def cases(names):
    return [pytest.param(x, marks=pytest.mark.xdist_group(GROUPS.get(x, x))) for x in names]


EACH_RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda x: x.version)
EACH_DESIGN = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(x, name, id=f"{x.version}-{name}")
        for x in RELEASES
        for name in x.names("designs")
    ],
)


def assert_holds(old, contents):
    assert list(changed_values(old, contents, INPUTS)) == []
    # One more free value would be another problem, and not an addition.
    assert list(contents["bounds"]) == list(old["bounds"])


@EACH_RELEASE
@pytest.mark.parametrize("package", describe.PACKAGES)
def test_the_public_names_stay(release, package):
    old = release.frozen("interface")[package]
    assert list(broken_names(old, describe.public_names(package))) == []


def test_the_classes_that_are_only_returned_stay():
    new = describe.unlisted_classes(FIRST.folder / "results" / "blind-spot")
    for release in RELEASES:
        assert list(broken_names(release.frozen("interface")["unlisted"], new)) == []


@EACH_RELEASE
def test_the_commands_stay(release):
    assert list(broken_names(release.frozen("interface")["commands"], describe.commands())) == []


@pytest.mark.long
@pytest.mark.parametrize("name", cases(LATEST.names("keys")))
def test_a_study_keeps_its_json_keys(name):
    keys = describe.json_keys(describe.printed_json(STUDIES[name]))
    for release in holding("keys", name):
        assert set(release.frozen(f"keys/{name}")) - keys == set(), release.version


@pytest.mark.long
@pytest.mark.parametrize("name", cases(LATEST.names("analyses")))
def test_analyze_prints_the_same_json(name):
    record = describe.printed_json(ANALYSES[name])
    for release in holding("analyses", name):
        old = release.frozen(f"analyses/{name}")
        assert list(changed_values(old, record, FIGURES)) == [], release.version


@pytest.mark.parametrize("kind", ["analyses", "designs", "keys"])
def test_the_latest_release_has_every_case_of_the_others(kind):
    assert all(set(x.names(kind)) <= set(LATEST.names(kind)) for x in RELEASES)
    assert all(x.names(kind) for x in RELEASES)


@EACH_DESIGN
def test_a_bundled_design_keeps_its_name_and_those_of_its_parameters(release, name):
    old = release.frozen(f"designs/{name}")["contents"]["parameters"]
    assert [x for x in adl.parameters(adl.load(name)) if x in old] == list(old)


@EACH_DESIGN
def test_a_design_holds_the_same_values(release, name):
    """Both a user's copy of the released text, and the design that is bundled today."""
    old = release.frozen(f"designs/{name}")["contents"]
    assert_holds(old, describe.design_contents(release.design_file(name)))
    if name not in corrected.BOARDS:
        assert_holds(old, describe.design_contents(name))


@pytest.mark.long
@pytest.mark.parametrize("name", cases(LATEST.names("designs")))
def test_a_released_design_gives_the_same_figures(name):
    figures = describe.design_figures(LATEST.design_file(name))
    if name in corrected.DESIGNS[LATEST.version]:
        assert list(changed_values(corrected.figures(name), figures, FIGURES)) == []
    for release in holding("designs", name):
        old, new = release.frozen(f"designs/{name}")["figures"], figures
        if correction := corrected.DESIGNS[release.version].get(name):
            assert old.keys() <= new.keys()
            old, new = (corrected.untouched(correction, record) for record in (old, new))
        assert list(changed_values(old, new, FIGURES)) == [], release.version
