"""The state of a campaign's runs, wherever they are executed."""

import math
from collections.abc import Callable, Sequence
from time import perf_counter

from hadsl.search.results import Progress
from hadsl.search.run import Outcome, Task

REPORT_SECONDS = 0.1


class Board:
    """Collects the outcomes, and reports progress in the thread that calls `report`."""

    def __init__(self, tasks: Sequence[Task], time_limit: float, progress: Callable[[Progress], None] | None) -> None:
        self.tasks = tasks
        self.outcomes: list[Outcome | None] = [None] * len(tasks)
        self.interrupted = False
        self._time_limit = time_limit
        self._progress = progress
        self._trajectories = [0] * len(tasks)
        self._robustness = [math.inf] * len(tasks)
        self._began = self._reported = perf_counter()

    def seconds_each(self, waiting: int, workers: int) -> float:
        """A fair share of the time left, for each of the runs that are still `waiting`."""
        return max(self._time_limit - (perf_counter() - self._began), 0.0) / math.ceil(waiting / workers)

    def update(self, index: int, trajectories: int, robustness: float) -> None:
        if self.outcomes[index] is None:
            self._trajectories[index], self._robustness[index] = trajectories, robustness

    def finish(self, index: int, outcome: Outcome | None) -> None:
        """`outcome` is None for a run that was interrupted before it had anything to show."""
        if outcome is not None:
            self.update(index, outcome.run.trajectories, outcome.run.robustness)
            self.outcomes[index] = outcome
        self.interrupted |= outcome is None or outcome.run.stop == "interrupted"

    def report(self, *, last: bool = False) -> None:
        now = perf_counter()
        if self._progress is None or self.interrupted or not (last or now - self._reported >= REPORT_SECONDS):
            return
        self._reported = now
        rows = list(zip(self.tasks, self.outcomes, self._trajectories, self._robustness, strict=True))
        spec = next((task.spec for task, outcome, _, _ in rows if outcome is None), self.tasks[-1].spec)
        spent = sum(1.0 if outcome else used / task.budget for task, outcome, used, _ in rows) / len(rows)
        self._progress(
            Progress(
                spec,
                min(robustness for task, _, _, robustness in rows if task.spec == spec),
                sum(self._trajectories),
                sum(outcome is not None for outcome in self.outcomes),
                len(rows),
                min(max(spent, (now - self._began) / self._time_limit), 1.0),
            )
        )
