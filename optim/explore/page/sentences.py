"""The page's sentences, as HTML."""

from collections.abc import Sequence

from adljax.design.goal import Goal
from adljax.design.goal_limits import LIMITS
from adljax.errors import Finding
from optim.explore.page.style import BAD, FAINT, GOOD, WARNING, span
from optim.explore.view import Message, Standing, View
from optim.search.worst import Worst, coupling_text, place_of

_ONE_LINE = "white-space:nowrap;overflow:hidden;text-overflow:ellipsis;contain:inline-size"


def _figures(worst: Worst, is_exact: bool) -> str:
    vswr = f"{worst.vswr:.3f}" if is_exact else f"about {worst.vswr:.3g}"
    sentences = [f"Worst VSWR {vswr}, at {place_of(worst)}."]
    sentences += [f"{LIMITS[name].title}: {value:.3g}." for name, value in worst.others.items()]
    return " ".join(sentences) + coupling_text(worst)


def _closed_form_headline(standing: Standing) -> str:
    """Only a search of the whole goal can say that it is met."""
    if standing.basis == "sketch":
        return span("Solving in closed form… ", FAINT, bold=True)
    if not standing.worst.meets_goal or standing.excess_height:
        return span("The goal is missed in closed form. ", BAD, bold=True)
    return span("The goal is met in closed form. ", WARNING, bold=True)


def _full_wave_headline(full: Worst, standing: Standing | None) -> str:
    """A dot that misses decides. Dots that hold say nothing of the points between them."""
    if not full.meets_goal or (standing and standing.excess_height):
        return span("The goal is missed in full wave. ", BAD, bold=True)
    if standing and not standing.worst.meets_goal:
        text = "The goal holds at the dots of full wave, but is missed in closed form. "
        return span(text, WARNING, bold=True)
    if standing is None or standing.basis != "search":
        text = "The goal holds at the dots of full wave; searching between them… "
        return span(text, FAINT, bold=True)
    return span("The goal is met in full wave, at its dots. ", GOOD, bold=True)


def verdict(
    standing: Standing | None, fault: str, goal: Goal | None, full: Worst | None = None
) -> str:
    """How the design stands, and in which model. It is green only on the word of `full` wave."""
    if fault:
        return span("No such design can exist. ", BAD, bold=True) + span(fault, BAD)
    closed = "" if standing is None else _figures(standing.worst, standing.basis == "search")
    height = "" if standing is None else span(f" {standing.excess_height}", BAD)

    if full is not None:
        headline = _full_wave_headline(full, standing) if goal else ""
        figures = span(f"Full wave: {_figures(full, is_exact=True)}")
        return headline + figures + span(closed and f" Closed form: {closed}", FAINT) + height
    if standing is None:
        return span("Solving… The first look at a new design compiles its model.", FAINT)
    headline = _closed_form_headline(standing) if goal else span("Closed form: ")
    return headline + span(closed) + height


def buildable(view: View) -> str:
    """One line on what `adljax check` says, to stand under the headline."""
    if view.findings is None:
        return ""
    faults = view.findings.of_the_shop
    if view.has_stale_findings:
        before = "could not" if faults else "could"
        line = span(f"Checking the board… Before this move, a shop {before} build it.", FAINT)
    elif faults:
        count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults"
        line = span("A shop cannot build this design. ", BAD, bold=True)
        line += span(f"{count}, under the sliders. {faults[0].problem}")
    else:
        line = span("A shop can build this design.", GOOD, bold=True)
    return f'<div style="{_ONE_LINE}">{line}</div>'


def message(said: Message) -> str:
    """The answer to a button."""
    return span(said.text, BAD if said.is_error else "inherit")


def _listed(title: str, found: Sequence[Finding], colour: str) -> str:
    if not found:
        return ""
    items = [f"<li>{span(x.problem)} {span(x.remedy, FAINT)}</li>" for x in found]
    heading = span(title, colour, bold=True)
    return (
        f'<div>{heading}</div><ul style="margin:2px 0 8px;padding-left:18px">{"".join(items)}</ul>'
    )


def findings(view: View) -> str:
    """What a shop cannot build, and the warnings. Those of an earlier position are faded."""
    if view.findings is None:
        return ""
    warnings, of_the_shop = view.findings
    lists = _listed("Faults of the board", of_the_shop, BAD) + _listed(
        "Warnings", warnings, WARNING
    )
    if lists and view.has_stale_findings:
        return f'<div style="opacity:0.45">{span("Before this move:")}{lists}</div>'
    return lists
