"""Optimisers and design studies on the models of `adljax`.

The names listed here are the public interface; the modules behind them are not. Each is imported
when it is first used, so that the command line starts without JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adljax.workers.pool import cluster
    from optim.analysis import analyze
    from optim.core.search import Worst
    from optim.lens import Lens, design_lens
    from optim.optimizer import optimize, worst_case
    from optim.report.saving import save_result
    from optim.result import Result, load_result
    from optim.studies.bonding import Process, add_bonds
    from optim.studies.changes import carry_over
    from optim.studies.fitting import Fit, fit
    from optim.studies.inverse import design_slab
    from optim.studies.robust import optimize_robust
    from optim.studies.synthesis import synthesize
    from optim.studies.tolerances import ToleranceStudy, tolerance
    from optim.studies.tradeoffs import tradeoff
    from optim.studies.verification import Verification, verify

_HOMES = {
    "analysis": ("analyze",),
    "core.search": ("Worst",),
    "lens": ("Lens", "design_lens"),
    "optimizer": ("optimize", "worst_case"),
    "report.saving": ("save_result",),
    "result": ("Result", "load_result"),
    "studies.bonding": ("Process", "add_bonds"),
    "studies.changes": ("carry_over",),
    "studies.fitting": ("Fit", "fit"),
    "studies.inverse": ("design_slab",),
    "studies.robust": ("optimize_robust",),
    "studies.synthesis": ("synthesize",),
    "studies.tolerances": ("ToleranceStudy", "tolerance"),
    "studies.tradeoffs": ("tradeoff",),
    "studies.verification": ("Verification", "verify"),
}

__all__ = [
    "Fit",
    "Lens",
    "Process",
    "Result",
    "ToleranceStudy",
    "Verification",
    "Worst",
    "add_bonds",
    "analyze",
    "carry_over",
    "cluster",
    "design_lens",
    "design_slab",
    "fit",
    "load_result",
    "optimize",
    "optimize_robust",
    "save_result",
    "synthesize",
    "tolerance",
    "tradeoff",
    "verify",
    "worst_case",
]


def __getattr__(name: str) -> Any:
    if name == "cluster":
        return importlib.import_module("adljax.workers.pool").cluster
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"optim.{module}"), name)
    raise AttributeError(f"module 'optim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
