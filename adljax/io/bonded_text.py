"""A design file's own text, with the films and adhesives that bonding adds."""

from adljax.design.assembly import Path
from adljax.design.materials import find_material
from adljax.design.quantities import PERMITTIVITY
from adljax.design.shop import Process
from adljax.io.editor import Editor, Row
from adljax.io.imported import already_read, cells_of
from adljax.io.read import DesignFile, parse
from adljax.io.text import with_line_ends
from adljax.io.units import format_quantity
from adljax.io.write import put_number, widen
from adljax.shop.bonding import NewLayer, bonding_changes


def _medium(material: str, process: Process, editor: Editor) -> tuple[str, str | float]:
    """The key and value for a process's material: its name, if the file means the same by that."""
    table = editor.get(("materials",))
    in_file = isinstance(table, dict) and find_material(material, table) is not None
    if in_file != (process.own_material(material) is not None):
        return "eps_r", process.material(material).eps_r
    return "material", material


def _row(layer: NewLayer, process: Process, editor: Editor) -> Row:
    thickness = format_quantity(layer.thickness, "length")
    key, medium = _medium(layer.material, process, editor)
    return {"name": layer.name, "thickness": thickness, key: medium}


def _write_foam(editor: Editor, layer: Path, process: Process, file: DesignFile) -> None:
    key, medium = _medium(process.foam, process, editor)
    eps_r, material = (*layer, "eps_r"), (*layer, "material")
    if isinstance(editor.get(eps_r), dict):  # its bounds stay
        foam_eps_r = process.material(process.foam).eps_r
        put_number(editor, eps_r, foam_eps_r, PERMITTIVITY)
        for name, span in file.bounds.items():
            if file._places[name] == eps_r:
                widen(editor, eps_r, foam_eps_r, PERMITTIVITY, span)
    elif editor.get(eps_r) is not None:
        editor.exchange(eps_r, key, medium)
    elif editor.get(material) is not None:
        editor.exchange(material, key, medium)
    else:
        editor.set((*layer, key), medium)


def bonded_text(file: DesignFile, process: Process | None = None) -> str:
    """The file's own text with the changes of `add_bonds`. Every other character stays.

    Without a `process`, it is the file's own, or else the default.
    """
    process = process or file.process or Process()
    changes = bonding_changes(file.design, process)
    editor = Editor(file.text)
    for place, name in changes.names.items():
        editor.prepend(place, "name", name)
    for place in changes.air:
        _write_foam(editor, place, process, file)
    for place, layers in changes.added.items():
        rows = [_row(layer, process, editor) for layer in layers]
        index = int(place[-1])
        if index > 0:
            editor.insert_after((*place[:-1], index - 1), rows)
        else:
            for row in rows:
                editor.insert_before(place, row)
    text = editor.edited()
    parse(text, already_read(cells_of(file.design)))  # the new layers may take it past a limit
    return with_line_ends(text, file._line_end)
