"""Run the benchmarks, or the named ones: python -m experiments.benchmarks [NAME ...]"""

import subprocess
import sys

from experiments.benchmarks.timing import HEADER

IN_THE_TABLE = ("sweep", "main_job", "commands", "synthesis", "optimisers", "compiling", "adjoint")
IN_THE_TABLE += ("notebooks",)
NAMES = (*IN_THE_TABLE, "libraries", "growth", "fullwave", "boards", "explore")

chosen = sys.argv[1:] or NAMES
for name in chosen:
    if name not in NAMES:
        sys.exit(f"{name!r} is no benchmark. Choose from: {', '.join(NAMES)}.")
if set(chosen) & set(IN_THE_TABLE):
    print(HEADER, flush=True)
for name in sorted(chosen, key=NAMES.index):
    if name not in IN_THE_TABLE:
        print(f"\n{name}", flush=True)
    # Each has a process of its own, so that none inherits another's memory or compiled code.
    code = f"from experiments.benchmarks.{name} import main; main()"
    subprocess.run([sys.executable, "-c", code], check=True)
