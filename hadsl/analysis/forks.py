"""Pairs of runs that take different edges. What lies between them is too narrow for samples to meet."""

from collections.abc import Iterator
from itertools import islice, pairwise

from hadsl.analysis.runs import Jump
from hadsl.analysis.trials import Trial, Trials

_MOST_PROBES = 6
# Few halvings, and off the middle, so that a probe finds a band of states and never lands on a mere border.
_PROBE_STEPS = 20
_PROBE_SHARE = 0.4876543


def forks(samples: list[Trial]) -> Iterator[tuple[Trial, Trial]]:
    """A pair of runs for each way in which paths part, earliest first."""
    pairs = [(a, b) for a, b in pairwise(sorted(samples, key=lambda trial: trial.path)) if a.path != b.path]
    known = set()
    for pair in sorted(pairs, key=lambda pair: _shared(*pair)):
        edges = tuple(jump.edge for jump in parting_jumps(*pair))
        if edges not in known:
            known.add(edges)
            yield pair


def parting_jumps(a: Trial, b: Trial) -> list[Jump]:
    index = _shared(a, b)
    return [jump for trial in (a, b) for jump in trial.run.jumps[index : index + 1]]


def narrowed(a: Trial, middle: Trial, b: Trial) -> tuple[Trial, Trial]:
    """The side of `middle` on which the paths still part."""
    return (middle, b) if middle.path == a.path or _shared(middle, a) > _shared(a, b) else (a, middle)


def probe_forks(trials: Trials) -> None:
    """Adds to the samples the runs between two edges of one location that have both due, or neither."""
    trials.renew()
    choices = (pair for pair in forks(trials.samples) if _is_choice(parting_jumps(*pair)))
    for a, b in list(islice(choices, _MOST_PROBES)):
        for _ in range(_PROBE_STEPS):
            if not trials.can_go_on:
                return
            middle = trials.run(a.point + _PROBE_SHARE * (b.point - a.point))
            if middle.run.status == "blocked" or any(jump.rival for jump in middle.run.jumps):
                trials.samples.append(middle)
                break
            a, b = narrowed(a, middle, b)


def _is_choice(jumps: list[Jump]) -> bool:
    return len(jumps) == 2 and jumps[0].edge[:2] == jumps[1].edge[:2]


def _shared(a: Trial, b: Trial) -> int:
    """How many jumps two runs have in common."""
    differing = (index for index, (one, other) in enumerate(zip(a.path, b.path, strict=False)) if one != other)
    return next(differing, min(len(a.path), len(b.path)))
