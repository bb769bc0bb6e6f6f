"""The checks on a campaign's arguments. All the mistakes are reported at once."""

from collections.abc import Iterator, Sequence
from numbers import Integral, Real

import numpy as np

from hadsl.runtime.arrays import Floats, Values
from hadsl.runtime.space import SearchSpace
from hadsl.search.results import METHODS
from hadsl.syntax.diagnostics import Diagnostic, ModelError, refusal
from hadsl.syntax.spelling import listed, nearest

MOST_RUNS = 100_000


def name_mistakes(method: str, specs: Sequence[str], known: Sequence[str]) -> Iterator[Diagnostic]:
    if method not in METHODS:
        yield _bad(f"there is no method `{method}`", _choices(method, METHODS), "unknown-method")
    if not known:
        yield _bad("the model has no spec to falsify", "add an `unsafe` or a `require` statement", "no-spec")
    elif not specs:
        yield _bad("the list of specs is empty", "leave it out to search them all")
    else:
        for spec in specs:
            if spec not in known:
                yield _bad(f"the model has no spec `{spec}`", _choices(spec, known), "unknown-spec")


def number_mistakes(budget: object, runs: object, seed: object, time_limit: object) -> Iterator[Diagnostic]:
    for name, value, least in (("budget", budget, 1), ("runs", runs, 1), ("seed", seed, 0)):
        if not _is_whole(value) or value < least:  # type: ignore[operator]
            yield _bad(f"{name} must be a whole number, {least} or more, not {value!r}")
    if isinstance(runs, int) and runs > MOST_RUNS:
        yield _bad(f"runs must be at most {MOST_RUNS:,}, not {runs:,}", "give each run a larger budget instead")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        yield _bad(f"the time limit must be a positive number of seconds, not {time_limit!r}")


def worker_mistakes(jobs: object, scheduler: object) -> Iterator[Diagnostic]:
    if not _is_whole(jobs) or (jobs != -1 and jobs < 1):  # type: ignore[operator]
        yield _bad(f"jobs must be a whole number, 1 or more, not {jobs!r}", "-1 uses every core")
    elif scheduler is not None and jobs != 1:
        yield _bad(
            "jobs and scheduler cannot be used together", "a cluster's own workers decide how many runs go at once"
        )
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        yield _bad(f"scheduler must be an address, not {scheduler!r}", "an address reads tcp://HOST:8786")


def start_point(space: SearchSpace, start: Values) -> Floats:
    """`start` as a point, with the centre for what it leaves out. It must lie in the search space."""
    entries = space.entries_of(start)
    z = entries[space.free]
    outside = np.flatnonzero(~((space.lower <= z) & (z <= space.upper)))
    if len(outside):
        raise ModelError(
            _bad(
                f"the start has {space.labels[i]} = {z[i]:g}, outside [{space.lower[i]:g}, {space.upper[i]:g}]",
                "to search elsewhere, widen the range in the model",
                "start-outside",
            )
            for i in outside[:5]
        )
    if not space.contains(z):
        raise refusal("start-outside", "the start breaks an inequality of the initial set")
    for name, place in space.places.items():
        if not np.array_equal(entries[place], space.entries(z)[place]):
            raise refusal("start-outside", f"the start changes `{name}` where it is fixed, and so not searched")
    return z


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _choices(name: object, known: Sequence[str]) -> str:
    close = nearest(str(name), known)
    return f"did you mean `{close}`?" if close else f"choose {listed(known, 'or')}"


def _bad(message: str, hint: str | None = None, code: str = "bad-argument") -> Diagnostic:
    return Diagnostic("error", code, message, hint=hint)
