"""A campaign: several runs of one method against each spec."""

import math
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace

from hadsl.runtime.arrays import Values
from hadsl.runtime.simulator import Simulator
from hadsl.search import notes
from hadsl.search.arguments import name_mistakes, number_mistakes, start_point, worker_mistakes
from hadsl.search.board import Board
from hadsl.search.convex import obstacle
from hadsl.search.results import Falsification, Progress, SpecResult
from hadsl.search.run import Outcome, Task, execute
from hadsl.syntax.diagnostics import Diagnostic, ModelError, refusal


def falsify(
    simulator: Simulator,
    *,
    specs: Sequence[str] | None = None,
    method: str = "auto",
    budget: int = 1000,
    runs: int = 1,
    seed: int = 0,
    start: Values | None = None,
    worst: bool = False,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Falsification:
    """Search for a counterexample to each of `specs`, or to every spec.

    Run i has the seed `seed + i` and at most `budget` trajectories. It stops at its first counterexample unless
    `worst` is set. `time_limit` is in seconds, for the whole campaign. `jobs` spreads the runs over processes (-1 for
    every core) and `scheduler` over a Dask cluster; neither changes the result. `progress` is called about ten times
    a second, in the caller's thread. Ctrl-C returns the best so far. Bad arguments raise ModelError.
    """
    names = (
        simulator.spec_names if specs is None else (specs,) if isinstance(specs, str) else tuple(dict.fromkeys(specs))
    )
    mistakes = [
        *name_mistakes(method, names, simulator.spec_names),
        *number_mistakes(budget, runs, seed, time_limit),
        *worker_mistakes(jobs, scheduler),
    ]
    if mistakes or (method == "convex" and (mistakes := list(_convex_mistakes(simulator, names)))):
        raise ModelError(mistakes)
    point = start_point(simulator.space, start) if start else None
    seeds = range(seed, seed + runs)
    tasks = [Task(name, method, int(budget), each, point, worst, math.inf) for name in names for each in seeds]
    if scheduler is None:
        for name in names:
            simulator.objective(name).warm()  # before the clock starts, and once rather than in every worker
    board = Board(tasks, time_limit or math.inf, progress)
    failures = _fill(board, simulator, jobs, scheduler)
    return _gather(board, method, int(seed), failures)


def _convex_mistakes(simulator: Simulator, names: Sequence[str]) -> Iterator[Diagnostic]:
    for spec in simulator.blueprint.specs:
        if spec.name in names and (reason := obstacle(simulator.objective(spec.name))):
            message = f"the method `convex` does not suit `{spec.name}`: {reason}"
            yield Diagnostic("error", "not-convex", message, spec.span, "use `auto` or `red`, which suit any model")


def _fill(board: Board, simulator: Simulator, jobs: int, scheduler: str | None) -> tuple[Diagnostic, ...]:
    """Run the tasks. If the workers fail after some have finished, those are kept and the failure is a warning."""
    try:
        if scheduler is not None:
            from hadsl.search.cluster import run_on_cluster

            run_on_cluster(pickle.dumps(simulator), board, scheduler)
        elif jobs != 1 and len(board.tasks) > 1:
            from hadsl.search.cores import run_on_cores

            run_on_cores(pickle.dumps(simulator), board, jobs)
        else:
            _run_here(simulator, board)
        board.report(last=True)
    except KeyboardInterrupt:
        board.interrupted = True
    except (ModelError, BrokenExecutor) as error:
        lost = refusal("worker-died", "a worker process was killed", "if memory ran out, use fewer jobs")
        failure = error if isinstance(error, ModelError) else lost
        if not any(board.outcomes):
            raise failure from None
        board.interrupted = True
        return tuple(replace(found, severity="warning") for found in failure.diagnostics)
    return ()


def _run_here(simulator: Simulator, board: Board) -> None:
    for index, task in enumerate(board.tasks):

        def watch(trajectories: int, robustness: float, index: int = index) -> bool:
            board.update(index, trajectories, robustness)
            board.report()
            return False

        seconds = board.seconds_each(len(board.tasks) - index, workers=1)
        board.finish(index, execute(simulator.objective(task.spec), task._replace(seconds=seconds), watch))
        if board.interrupted:
            return


def _gather(board: Board, method: str, seed: int, failures: tuple[Diagnostic, ...]) -> Falsification:
    by_spec: dict[str, list[Outcome]] = {}
    for task, outcome in zip(board.tasks, board.outcomes, strict=True):
        if outcome is not None:
            by_spec.setdefault(task.spec, []).append(outcome)
    results = tuple(_best_of(spec, outcomes) for spec, outcomes in by_spec.items())
    noted = [(spec, outcome.notes) for spec, outcomes in by_spec.items() for outcome in outcomes]
    noted += [(result.spec, {notes.NEVER_REACHED: None}) for result in results if result.robustness == math.inf]
    return Falsification(method, seed, results, notes.diagnostics(noted) + failures, board.interrupted)


def _best_of(spec: str, outcomes: list[Outcome]) -> SpecResult:
    best = min(outcomes, key=lambda outcome: outcome.rank)
    runs = tuple(outcome.run for outcome in outcomes)
    return SpecResult(spec, best.run.falsified, best.run.robustness, best.witness, runs)
