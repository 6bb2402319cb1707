"""Optimisers and design studies on the models of `adljax`.

The names listed here are the public interface; the modules behind them are not. Each is imported
when it is first used, so that the command line starts without JAX.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adljax.design.shop import Process
    from adljax.shop.bonding import add_bonds
    from adljax.workers.pool import cluster
    from optim.analysis import analyze
    from optim.changes import carry_over
    from optim.fitting import Fit, fit
    from optim.lens import Lens, design_lens
    from optim.optimization import optimize, optimize_robust, worst_case
    from optim.pipeline.result import Result
    from optim.pipeline.result_file import load_result
    from optim.report.saving import save_result
    from optim.search.worst import Worst
    from optim.synthesis.from_specification import synthesize
    from optim.synthesis.slab_design import design_slab
    from optim.tolerances.outcome import ToleranceStudy
    from optim.tolerances.yield_study import tolerance
    from optim.tradeoffs import tradeoff
    from optim.verification.outcome import Verification
    from optim.verification.verifier import verify

_HOMES = {
    "adljax.design.shop": ("Process",),
    "adljax.workers.pool": ("cluster",),
    "optim.search.worst": ("Worst",),
    "optim.lens": ("Lens", "design_lens"),
    "optim.report.saving": ("save_result",),
    "optim.optimization": ("optimize", "optimize_robust", "worst_case"),
    "optim.pipeline.result": ("Result",),
    "optim.pipeline.result_file": ("load_result",),
    "optim.analysis": ("analyze",),
    "adljax.shop.bonding": ("add_bonds",),
    "optim.changes": ("carry_over",),
    "optim.fitting": ("Fit", "fit"),
    "optim.synthesis.slab_design": ("design_slab",),
    "optim.synthesis.from_specification": ("synthesize",),
    "optim.tolerances.outcome": ("ToleranceStudy",),
    "optim.tolerances.yield_study": ("tolerance",),
    "optim.tradeoffs": ("tradeoff",),
    "optim.verification.verifier": ("verify",),
    "optim.verification.outcome": ("Verification",),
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
