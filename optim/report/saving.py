"""Saving a result: `design.toml`, `result.json` and `report.html`."""

import os
from pathlib import Path
from typing import Any

import adljax
from adljax.io.files import is_stream, write_files
from adljax.io.write import dumps, updated
from optim.plain import to_json
from optim.result import Result, result_record

FILES = ("design.toml", "result.json", "report.html")
_PLACEHOLDER = (
    "<!doctype html><title>No report yet</title><p>The report is being drawn, or its drawing was "
    "cut short. design.toml and result.json are complete.</p>\n"
)


def save_result(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    like: adljax.DesignFile | None = None,
    earlier: Any = None,
    title: str = "Optimised design",
    overwrite: bool = False,
) -> None:
    """Write `design.toml`, `result.json` and `report.html`.

    With `like`, the file that the design came from, its comments and units are kept. `earlier` is
    the design before a change of the stack-up, for the report. The design and the result are safe
    on disk before the report is drawn.
    """
    design, record, page = (Path(folder) / name for name in FILES)
    text = (
        dumps(result.design, result.bounds, result.goal)
        if like is None
        else updated(like, result.design, widen_bounds=True)
    )
    contents = {design: text, record: to_json(result_record(result))}
    if not is_stream(page):
        contents[page] = _PLACEHOLDER  # an older report must not stand beside the new design
    write_files(contents, overwrite)

    from optim.report.results import report  # Matplotlib is slow to import

    write_files({page: report(result, title, earlier)}, overwrite=True)
