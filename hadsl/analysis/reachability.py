"""`reaches_unsafe_location`: some run enters the locations that each `unsafe … at` names."""

import itertools
import math

import numpy as np

from hadsl.analysis.judgement import Judgement, listed
from hadsl.analysis.motion import Motion
from hadsl.analysis.runs import Evaluation, Floats, Objective
from hadsl.analysis.scope import Scope
from hadsl.analysis.trials import Trial, Trials, points_in
from hadsl.model.system import Unsafe
from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.spelling import counted

_SAMPLES_PER_DESCENT = 30
_MOST_DESCENTS = 40
_MOST_STEPS = 40


def judge_reachability(motion: Motion, trials: Trials | None) -> Judgement:
    scope = motion.scope
    specs = [spec for spec in scope.system.specs if isinstance(spec, Unsafe) and spec.at]
    if not specs:
        return Judgement("holds", "no unsafe set is confined to a location")
    reachable = {(place.number, place.index) for place in motion.reachable}
    cut_off = {spec.name: spec for spec in specs if _unreachable(scope, spec, reachable)}
    others = [spec for spec in specs if spec.name not in cut_off]
    missed = [spec for spec in others if trials is None or not _is_reached(scope, spec, trials)]
    findings = [_no_path(spec, _unreachable(scope, spec, reachable)) for spec in cut_off.values()]
    findings += [_no_run(spec, trials.count) for spec in missed] if trials else []
    if cut_off:
        return Judgement("violated", f"no path of edges leads to {listed(list(cut_off))}", tuple(findings))
    if missed:
        names = listed([spec.name for spec in missed])
        return Judgement("unknown", f"edges lead to the locations of {names}, but no run was found", tuple(findings))
    return Judgement("holds", f"a run enters the locations of {listed([spec.name for spec in specs])}")


def _unreachable(scope: Scope, spec: Unsafe, reachable: set[tuple[int, int]]) -> list[str]:
    return [
        scope.places[number][index].location.name
        for number, indices in spec.at.items()
        if not any((number, index) in reachable for index in indices)
        for index in indices
    ]


def _is_reached(scope: Scope, spec: Unsafe, trials: Trials) -> bool:
    if any(_enters(scope, spec, trial) for trial in trials.samples):
        return True
    objective = trials.simulator.objective(spec.name)
    objective.warm()  # so that compiling the adjoint does not use up the time allowed
    trials.renew()
    point = _descend_on_guards(trials, objective) if trials.space.size else None
    return point is not None and _enters(scope, spec, trials.run(point))


def _enters(scope: Scope, spec: Unsafe, trial: Trial) -> bool:
    if trial.run.robustness.get(spec.name, math.inf) < math.inf:
        return True
    now = {number: scope.system.automata[number].start for number in spec.at}
    # The jumps of several automata at one instant are listed one by one, and the states between them do not exist.
    instants = itertools.groupby(trial.run.jumps, lambda jump: jump.time if len(now) > 1 else id(jump))
    for jumps in (*([],), *(list(group) for _, group in instants)):
        for number, index, edge in (jump.edge for jump in jumps):
            if number in spec.at:
                now[number] = scope.places[number][index].location.edges[edge].target
        if all(now[number] in indices for number, indices in spec.at.items()):
            return True
    return False


def _descend_on_guards(trials: Trials, objective: Objective) -> Floats | None:
    """Takes Newton steps on the gap to the next guard on the way, from the best of each batch of samples."""
    space, jumps = trials.space, max(len(trial.path) for trial in trials.samples)
    squared_width = (space.upper - space.lower) ** 2

    def distance(point: Floats) -> tuple[int, float]:
        trials.charge(jumps, overhead=50)
        return _distance(objective.evaluate(point))

    points = points_in(space, seed=1)
    for _ in range(_MOST_DESCENTS):
        batch = [(distance(p), p) for p in itertools.islice(points, _SAMPLES_PER_DESCENT) if trials.can_go_on]
        if not batch:
            break
        best, point = min(batch, key=lambda pair: pair[0])
        stride = 1.2
        for _ in range(_MOST_STEPS):
            if best[0] < 0:
                return point
            slope = objective.guard_gradient(point)
            if slope is None or not trials.can_go_on or stride < 1e-3 or not math.isfinite(best[1]):
                break
            is_free = np.where(slope > 0, point > space.lower, point < space.upper)
            direction = -slope * squared_width * is_free
            if not (fall := -float(slope @ direction)) > 0:
                break
            step = np.clip(point + stride * best[1] / fall * direction, space.lower, space.upper)
            if space.contains(step) and (score := distance(step)) < best:
                best, point, stride = score, step, 1.2
            else:
                stride /= 3
    return None


def _distance(evaluation: Evaluation) -> tuple[int, float]:
    """Negative once the run is there."""
    is_there = evaluation.robustness < math.inf or evaluation.hops == 0
    return (-1, 0.0) if is_there else (evaluation.hops, evaluation.guard_gap)


def _no_path(spec: Unsafe, names: list[str]) -> Diagnostic:
    message = f"no path of edges leads from the start to {listed(names)}, where `{spec.name}` applies"
    hint = (
        "Its robustness is +∞ on every run, so no search can falsify it and RED has nothing to descend. "
        "Add the missing edge, or correct `at`."
    )
    return Diagnostic("warning", "unsafe-unreachable", message, spec.span, hint)


def _no_run(spec: Unsafe, runs: int) -> Diagnostic:
    message = f"edges lead to the locations of `{spec.name}`, but none of {counted(runs, 'run')} got there"
    hint = (
        "RED starts only from a run that does. `--method auto` steers towards the guards on the way; "
        "a longer horizon or a wider initial set may also help."
    )
    return Diagnostic("warning", "unsafe-not-reached", message, spec.span, hint)
