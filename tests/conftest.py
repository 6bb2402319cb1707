"""Settings for the whole suite."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import jax
from hypothesis import settings

# Compilation is most of the suite's time. Workers and subprocesses share one cache, and the
# programs are too short-lived to repay the compiler's optimisation.
CACHE = Path(__file__).parents[1] / ".pytest_cache" / "jax"
# XLA aborts on a flag that it lacks, and reads its flags once. So another process finds them.
PRINT_QUICK_FLAGS = """
from adljax.compiling.executables import has_option, options
print(*(f"--{name}={x}".lower() for name, x in options(brief=True).items() if has_option(name, x)))
"""
os.environ.setdefault("ADLJAX_CACHE_DIR", str(CACHE))
if "XLA_FLAGS" not in os.environ:
    flags = subprocess.check_output([sys.executable, "-c", PRINT_QUICK_FLAGS], text=True)
    os.environ["XLA_FLAGS"] = flags.strip()
os.environ.setdefault("MPLBACKEND", "Agg")
jax.config.update("jax_compilation_cache_dir", os.environ["ADLJAX_CACHE_DIR"])
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
gc.set_threshold(200_000)  # tracing makes many objects, and little garbage

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """The programs that sweep many points or copies do repay the optimisation."""
    from adljax.solvers.interface import compiled_respond
    from optim.stages import yield_search
    from optim.tolerances import copies

    of_copies = (copies._prepare_copies, copies._figures_of_copies, yield_search._gradients)
    for program in (compiled_respond, *of_copies):
        program.options = {"xla_backend_optimization_level": 1}
