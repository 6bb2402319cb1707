"""From a stack's geometry to the admittance of its sheets."""

from adljax.errors import DesignError, suggest
from adljax.sheets.classic import Classic
from adljax.sheets.model import SheetModel
from adljax.sheets.variational import Variational

MODELS: dict[str, SheetModel] = {"classic": Classic(), "variational": Variational()}
DEFAULT_MODEL = "variational"

Model = SheetModel | str


def sheet_model(model: Model) -> SheetModel:
    """The model object for a name; an object is returned as it is."""
    if isinstance(model, SheetModel):
        return model
    if not isinstance(model, str) or model not in MODELS:
        raise DesignError(
            f"model = {model!r} does not give this: it is a figure of sheets that are smoothed "
            f"into admittances. {suggest(str(model), MODELS)}"
        )
    return MODELS[model]
