"""A multi-start on a Dask cluster. Stop it and run it again: finished starts are not redone.

    python -m experiments.studies.on_a_cluster [ADDRESS]

Without an address it starts a cluster on this machine.
"""

import contextlib
import sys

from distributed import LocalCluster

import adljax
import optim

if __name__ == "__main__":
    file = adljax.read("matching-layer")
    with contextlib.ExitStack() as stack:
        if len(sys.argv) > 1:
            address = sys.argv[1]
        else:
            local = LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address=None)
            address = stack.enter_context(local).scheduler_address
        with optim.cluster(address):
            options = {"starts": 8, "jobs": -1, "checkpoint": "out/on-a-cluster", "progress": True}
            result = optim.optimize(file.design, file.bounds, file.goal, **options)
    print(result.worst, *result.notes)
