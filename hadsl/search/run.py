"""One run of one method against one spec. The same task gives the same outcome in any process."""

import pickle
import threading
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.objective import Objective
from hadsl.search import notes
from hadsl.search.annealing import sa, sa_red, uniform
from hadsl.search.auto import auto
from hadsl.search.blas import one_blas_thread
from hadsl.search.convex import convex
from hadsl.search.ledger import Finished, Ledger, Watcher
from hadsl.search.red import red
from hadsl.search.results import SearchRun, Stop, Witness

_METHODS: dict[str, Callable[[Ledger, Floats | None, np.random.Generator], None]] = {
    "auto": auto,
    "red": red,
    "sa+red": sa_red,
    "sa": sa,
    "uniform": uniform,
    "convex": convex,
}
_shipped = threading.local()


class Task(NamedTuple):
    """`start` is in the user's units, and `seconds` is this run's share of the time limit."""

    spec: str
    method: str
    budget: int
    seed: int
    start: Floats | None
    worst: bool
    seconds: float


class Outcome(NamedTuple):
    """`rank` orders the runs of one spec, the best first."""

    run: SearchRun
    witness: Witness
    rank: tuple[int, float, bool]
    notes: notes.Notes


def execute(objective: Objective, task: Task, watcher: Watcher | None = None) -> Outcome | None:
    """Run the task. Ctrl-C ends it with the best so far, or with None before the first trajectory."""
    objective.warm()
    with one_blas_thread():
        began = perf_counter()
        ledger = Ledger(objective, task.budget, worst=task.worst, seconds=task.seconds, watcher=watcher)
        stop = _search(ledger, task)
        closed = ledger.close()
        seconds = perf_counter() - began
    if closed is None:
        return None
    best, witness = closed
    history = tuple(ledger.history)
    run = SearchRun(
        task.seed, best.falsified, best.robustness, ledger.trajectories, ledger.gradients, seconds, history, stop
    )
    return Outcome(run, witness, best.rank, ledger.notes)


def execute_shipped(model: bytes, task: Task, watcher: Watcher) -> Outcome | None:
    """`execute` in a worker, given the pickled simulator. Each thread keeps its own, since they are not thread-safe."""
    if getattr(_shipped, "model", None) != model:
        _shipped.simulator = pickle.loads(model)
        _shipped.model = model
    return execute(_shipped.simulator.objective(task.spec), task, watcher)


def _search(ledger: Ledger, task: Task) -> Stop:
    try:
        if ledger.domain.size == 0:
            ledger.evaluate(ledger.domain.centre)
        else:
            start = None if task.start is None else ledger.domain.scaled(task.start)
            with np.errstate(over="ignore", invalid="ignore"):
                _METHODS[task.method](ledger, start, np.random.default_rng(task.seed))
    except Finished as finished:
        return finished.stop
    except KeyboardInterrupt:
        return "interrupted"
    return "converged"
