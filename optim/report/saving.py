"""Saving a result: `design.toml`, `result.json` and `report.html`."""

import os
from pathlib import Path

import adljax
from adljax.design.designs import AnyDesign
from adljax.io.files import is_stream, write_files
from adljax.io.imported import with_data_files
from adljax.io.write import dumps, updated
from optim.pipeline.result import Result
from optim.pipeline.result_file import result_record
from optim.records import FILES, to_json

_PLACEHOLDER = (
    "<!doctype html><title>No report yet</title><p>The report is being drawn, or its drawing was "
    "cut short. design.toml and result.json are complete.</p>\n"
)


def _files(result: Result, like: adljax.DesignFile | None, folder: Path) -> dict[Path, str]:
    """`design.toml` and `result.json`, and then any data that the design imports."""
    design, record, _ = (folder / name for name in FILES)
    if like is None:
        text = dumps(result.design, result.bounds, result.goal)
    else:
        text = updated(like, result.design, widen_bounds=True)
    files = with_data_files(design, text, result.design, copy=True)
    return {design: text, record: to_json(result_record(result))} | files


def result_texts(result: Result, like: adljax.DesignFile | None) -> tuple[str, str]:
    """The contents of `design.toml` and of `result.json`."""
    design, record, *_ = _files(result, like, Path()).values()
    return design, record


def save_result(
    result: Result | str | os.PathLike[str],
    folder: str | os.PathLike[str] | Result,
    *,
    like: adljax.DesignFile | None = None,
    earlier: AnyDesign | None = None,
    title: str = "Optimised design",
    overwrite: bool = False,
    sweep: adljax.Sweep | None = None,
) -> None:
    """Write `design.toml`, `result.json` and `report.html`.

    With `like`, the file that the design came from, its comments and units are kept. `earlier` is
    the design before a change of the stack-up, for the report. Without a goal, the report's plots
    follow `sweep`: by default the points of the loss, or else the sweep of `like`. The design and
    the result are safe on disk before the report is drawn. The result and the folder may come in
    either order. An imported array's files are copied into the folder.
    """
    if isinstance(folder, Result):
        result, folder = folder, result
    if not (isinstance(result, Result) and isinstance(folder, str | os.PathLike)):
        given = " and a ".join(type(x).__name__ for x in (result, folder))
        raise adljax.DesignError(f"save_result got a {given}. Give it a Result and a folder.")
    contents, page = _files(result, like, Path(folder)), Path(folder) / FILES[-1]
    if not is_stream(page):
        contents[page] = _PLACEHOLDER  # an older report must not stand beside the new design
    write_files(contents, overwrite)

    from optim.report.result_report import report  # Matplotlib is slow to import

    sweep = sweep or result.sweep or (like.sweep if like else None)
    write_files({page: report(result, title, earlier, sweep, like)}, overwrite=True)
