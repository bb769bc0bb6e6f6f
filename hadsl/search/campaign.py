"""A campaign: several runs of one method against each spec."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from hadsl.runtime.arrays import Values
from hadsl.search.results import Falsification, Progress

if TYPE_CHECKING:
    from hadsl.runtime.simulator import Simulator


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
    raise NotImplementedError
