"""Cores and clusters. Every socket here is on loopback and is opened by the test itself."""

import os
import socket
import sys

import psutil
import pytest
from distributed import LocalCluster
from search_models import essence, example
from threadpoolctl import threadpool_info, threadpool_limits

from hadsl.search import cluster
from hadsl.search.campaign import falsify
from hadsl.syntax.diagnostics import ModelError

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def interrupt_once_under_way(progress):
    if progress.trajectories:
        raise KeyboardInterrupt


def test_jobs_do_not_change_the_result():
    alone, shared = (falsify(example("planar"), method="sa+red", budget=50, runs=3, jobs=jobs) for jobs in (1, 2))
    assert essence(alone) == essence(shared)


def test_ctrl_c_with_jobs_keeps_the_runs_under_way():
    result = falsify(example("planar"), specs=["far"], budget=10**9, runs=5, jobs=2, progress=interrupt_once_under_way)
    runs = result.results[0].runs
    assert result.interrupted and 1 <= len(runs) <= 2 and {run.stop for run in runs} == {"interrupted"}


def test_blas_has_one_thread_during_a_run_and_gets_the_rest_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def look(progress):
        during.append(threads())
        raise KeyboardInterrupt

    during = []
    with threadpool_limits(2):
        before = threads()
        falsify(example("planar"), budget=10**9, progress=look)
        assert (during[0], threads()) == ({1}, before)


def test_a_cluster_gives_the_same_result_though_a_worker_is_killed():
    arguments = {"specs": ["far"], "method": "sa", "budget": 1500, "runs": 8}
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local:
        with local.get_client() as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill(progress):
            if victims and 0 < progress.runs_done < progress.runs:
                psutil.Process(victims.pop()).kill()

        spread = falsify(example("planar"), scheduler=local.scheduler_address, progress=kill, **arguments)
        stopped = falsify(
            example("planar"),
            specs=["far"],
            budget=10**9,
            scheduler=local.scheduler_address,
            progress=interrupt_once_under_way,
        )
    assert not victims and essence(spread) == essence(falsify(example("planar"), **arguments))
    assert stopped.interrupted and stopped.results[0].runs[0].stop == "interrupted"


def test_a_cluster_without_workers_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.2)
    with LocalCluster(n_workers=0, **LOOPBACK) as local, pytest.raises(ModelError, match="no worker"):
        falsify(example("planar"), scheduler=local.scheduler_address)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ModelError, match=f"cannot reach a Dask scheduler at {address}"):
            falsify(example("planar"), scheduler=address)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ModelError, match=r"hadsl\[cluster\]"):
        falsify(example("planar"), scheduler="never-dialled")
