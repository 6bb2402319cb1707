"""Run the benchmarks, or the named ones: python -m experiments.benchmarks [NAME ...]"""

import subprocess
import sys

NAMES = ("sweep", "libraries", "growth", "optimisers", "fullwave", "commands")

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"{name!r} is no benchmark. Choose from: {', '.join(NAMES)}.")
    print(f"\n{name}", flush=True)
    # Each has a process of its own, so that none inherits another's memory or compiled code.
    code = f"from experiments.benchmarks.{name} import main; main()"
    subprocess.run([sys.executable, "-c", code], check=True)
