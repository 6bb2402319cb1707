"""The commands' wall time and peak memory, with a cold and then a warm compilation cache."""

import os
import subprocess
import sys
import tempfile
import time

COMMANDS = (
    ("--help", "warm"),
    ("analyze table-7-2 --json", "cold"),
    ("analyze table-7-2 --json", "warm"),
    ("optimize octave-array --out a", "cold"),
    ("optimize octave-array --out b", "warm"),
    ("optimize octave-array --verify --out c", "warm"),
    ("tolerance bonded-array --samples 2000", "cold"),
    ("tolerance bonded-array --samples 2000", "warm"),
    ("tolerance bonded-array --samples 200", "warm"),
)


def main() -> None:
    """Print one line for each command."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {key: x for key, x in os.environ.items() if not key.startswith("JAX_")}
        settings["ADLJAX_CACHE_DIR"] = os.path.join(folder, "cache")
        for command, cache in COMMANDS:
            start, quiet = time.perf_counter(), subprocess.DEVNULL
            words = [sys.executable, "-m", "optim.cli", *command.split()]
            process = subprocess.Popen(words, cwd=folder, env=settings, stdout=quiet, stderr=quiet)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            took, memory = time.perf_counter() - start, usage.ru_maxrss / 1e6
            figures = f"{took:.1f} s, {memory:.2f} GB, exit {process.returncode}"
            print(f"adljax {command} ({cache}): {figures}", flush=True)
