"""Optimisers and design studies on the models of `adljax`.

The names listed here are the public interface; the modules behind them are not. Each is imported
when it is first used, so that the command line starts without JAX.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adljax.design.shop import Process
    from adljax.workers.pool import cluster
    from optim.core.worst import Worst
    from optim.lens import Lens, design_lens
    from optim.report.saving import save_result
    from optim.run.optimize import optimize, worst_case
    from optim.run.result import Result
    from optim.run.result_file import load_result
    from optim.studies.analysis import analyze
    from optim.studies.bonding import add_bonds
    from optim.studies.changes import carry_over
    from optim.studies.fitting import Fit, fit
    from optim.studies.robust import optimize_robust
    from optim.studies.slab_design import design_slab
    from optim.studies.synthesis import synthesize
    from optim.studies.tolerances import ToleranceStudy, tolerance
    from optim.studies.tradeoffs import tradeoff
    from optim.verification.check import verify
    from optim.verification.result import Verification

_HOMES = {
    "adljax.design.shop": ("Process",),
    "adljax.workers.pool": ("cluster",),
    "optim.core.worst": ("Worst",),
    "optim.lens": ("Lens", "design_lens"),
    "optim.report.saving": ("save_result",),
    "optim.run.optimize": ("optimize", "worst_case"),
    "optim.run.result": ("Result",),
    "optim.run.result_file": ("load_result",),
    "optim.studies.analysis": ("analyze",),
    "optim.studies.bonding": ("add_bonds",),
    "optim.studies.changes": ("carry_over",),
    "optim.studies.fitting": ("Fit", "fit"),
    "optim.studies.robust": ("optimize_robust",),
    "optim.studies.slab_design": ("design_slab",),
    "optim.studies.synthesis": ("synthesize",),
    "optim.studies.tolerances": ("ToleranceStudy", "tolerance"),
    "optim.studies.tradeoffs": ("tradeoff",),
    "optim.verification.check": ("verify",),
    "optim.verification.result": ("Verification",),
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


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'optim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
