"""Every verdict on a design with a drawn feed says that no check sees the feed's error."""

import dataclasses

import pytest
from bokeh.document import Document
from bokeh.embed import file_html

import adljax as adl
from optim.cli import common
from optim.explore.explorer import Explorer
from optim.explore.page.page import Page
from optim.report import words
from optim.report.verdicts import result_verdict
from tests.report.test_pages import CHECKED

CAVEAT = "verify cannot see its error. On two bundled boards that was 0.13 to 0.27 in Γ"


@pytest.mark.parametrize(("name", "is_drawn"), [("octave-board", True), ("octave-array", False)])
def test_the_terminal_the_report_and_the_page_say_it(name, is_drawn, capsys):
    file = adl.read(name)
    result = dataclasses.replace(CHECKED, design=file.design)
    common.say_feed_caveat(file)
    document, explorer = Document(), Explorer(name, file, file.goal)
    Page(explorer, name, document)
    explorer.close()
    verdicts = [
        " ".join(capsys.readouterr().out.split()),
        words.verdict(result),
        " ".join(fact.text for fact in result_verdict(result, None).facts),
        file_html(
            document, template=document.template, template_variables=document.template_variables
        ),
    ]
    assert [CAVEAT in text for text in verdicts] == [is_drawn] * len(verdicts)
