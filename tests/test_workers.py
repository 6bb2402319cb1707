"""Workers that die, and clusters with one worker or none. Each cluster is made here."""

import functools
import os
import time

import pytest
from distributed import LocalCluster

import adljax as adl
import optim
from adljax.errors import WorkerWarning
from adljax.workers import pool, progress
from adljax.workers.pool import Lost, run_on_workers

pytestmark = pytest.mark.xdist_group("workers")

DIES = functools.partial(os._exit, 1)
WINDOW = adl.Stack([adl.Dielectric(6e-3, 4.0, name="a")])


def local_cluster(workers):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **options)


@pytest.mark.long
def test_a_dead_process_costs_only_its_own_task():
    tasks = [functools.partial(abs, -1), DIES, functools.partial(abs, -3)]
    with pytest.warns(WorkerWarning, match="A worker process died"):
        results = dict(run_on_workers(tasks, 2))
    assert (results[0], type(results[1]), results[2]) == (1, Lost, 3)


@pytest.mark.long
def test_an_optimisation_whose_workers_all_die_returns_what_it_has():
    here = os.getpid()

    def loss(design):
        if os.getpid() != here:
            os._exit(1)
        return design.layers[0].thickness

    with pytest.warns(WorkerWarning):
        found = optim.optimize(WINDOW, {"a.thickness": (5e-3, 9e-3)}, loss=loss, jobs=2)
    assert (found.status, found.values) == ("interrupted", {"a.thickness": 6e-3})
    assert found.notes == ("Start 1 failed: its worker process died, even with no other running",)


def test_a_cluster_with_one_worker_uses_it_and_its_loss_keeps_the_results(monkeypatch):
    with local_cluster(1) as workers, optim.cluster(workers.scheduler_address):
        assert dict(run_on_workers([os.getpid], -1))[0] != os.getpid()
        monkeypatch.setattr(pool, "PATIENCE_SECONDS", 1.0)
        results = run_on_workers([int, functools.partial(time.sleep, 600)], -1)
        first = next(results)
        workers.sync(workers.workers[0].close, timeout=1)
        with pytest.warns(WorkerWarning, match="left 1 of 2 tasks undone"):
            assert [first, *results] == [(0, 0), (1, Lost("the cluster lost its worker"))]


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE_SECONDS", 2.0)
    with (
        local_cluster(0) as empty,
        pytest.raises(adl.DesignError, match="has no workers"),
        optim.cluster(empty.scheduler_address),
    ):
        pass


def test_long_work_shows_its_progress_in_a_log_and_short_work_does_not(monkeypatch, capsys):
    with progress.progress_bar(True, "Sweep", 3, passing=True):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.01)
    log = ""
    with progress.progress_bar(True, "Sweep", 3, passing=True) as update:
        update(advance=2)
        for _ in range(3000):
            if "Sweep: 2/3" in (log := log + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "Sweep: 2/3" in log
