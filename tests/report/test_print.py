"""Pages as Chromium prints them. Each cell is read back from the PDF."""

import pypdfium2
import pytest

import adljax as adl
import optim
from optim.report.description import add_layers
from optim.report.page import Page
from optim.report.result_report import report
from tests.browser import chromium

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("stack")]

# Each table's rows, from its header on, as lists of the cells' texts.
TABLES = """() => [...document.querySelectorAll("table")].map(
    table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent)))"""
MARGIN = 40  # points; the page asks for 15 mm
SMALLEST_TYPE = 8.5  # points; Chromium shrinks a page that is too wide


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def joined(texts):
    """Without the spaces, since a cell may wrap anywhere."""
    return "".join("".join(texts).split())


def text_inside_margins(sheet):
    text, (width, _) = sheet.get_textpage(), sheet.get_size()
    inside = [i for i in range(text.count_chars()) if text.get_charbox(i)[2] < width - MARGIN]
    # PDFium has a sign of its own for a hyphen at the end of a line.
    letters = (chr(pypdfium2.raw.FPDFText_GetUnicode(text, i)) for i in inside)
    return joined(letters).replace("\x02", "-")


def type_size(sheet):
    """The height of a line of the last text on a sheet, in points."""
    text = sheet.get_textpage()
    _, bottom, _, top = text.get_charbox(text.count_chars() - 1, loose=True)
    return top - bottom


def check_print(browser, markup, paper):
    """Every row is whole on one sheet, under its table's header. Returns the count of sheets."""
    with browser.new_page() as tab:
        tab.set_content(markup)
        tables, document = tab.evaluate(TABLES), pypdfium2.PdfDocument(tab.pdf(format=paper))
    sheets = [text_inside_margins(sheet) for sheet in document]
    assert tables and type_size(document[0]) > SMALLEST_TYPE
    for header, *rows in tables:
        under_the_header = [text.partition(joined(header))[2] for text in sheets]
        for row in rows:
            assert any(joined(row) in text for text in under_the_header), row
    return len(sheets)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("name", ["octave-board", "five-to-one-board"])
def test_every_cell_of_a_boards_report_prints(browser, name, paper):
    file = adl.read(name)
    design = file.design
    result = optim.Result(design, design, file.bounds, file.goal, "variational", "interrupted")
    check_print(browser, report(result, name, None, None, file), paper)


def test_a_table_of_several_pages_has_its_header_on_each(browser):
    slab = adl.Slab([adl.Patches(1.234e-4, 1.448e-3), adl.Dielectric(1e-4, 2.2, 1e-5)], 60)
    page = Page("A long slab")
    add_layers(page, adl.Stack([slab]))
    assert check_print(browser, page.html(), "A4") > 2


def test_long_names_wrap_and_push_no_number_off_the_paper(browser):
    page, name = Page("x" * 200), "a_name_without_a_space_" * 6
    page.bullets("Warnings", [name * 2])
    numbers = ["-1.234e-05"] * 6
    page.table(["Layer", "Material", *"abcdef"], [[name, name.upper(), *numbers]])
    page.table(["Layer", "Material", *"ghijkl"], [["W" * 14, "M" * 14, *numbers]])
    check_print(browser, page.html(), "A4")
