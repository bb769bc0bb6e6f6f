"""Runs from the initial set that stop before the horizon."""

from collections.abc import Iterator

from hadsl.analysis.judgement import counted, grouped
from hadsl.analysis.trials import Trial, Trials
from hadsl.syntax.diagnostics import Diagnostic, Severity

_EFFECT = "Nothing after that counts, so a search cannot see what would follow and RED may descend on half a run."
_ENDINGS: dict[str, tuple[Severity, str, str]] = {
    "blocked": ("error", "is blocked", "Add an edge that leaves where the invariant ends, or widen the invariant."),
    "zeno": ("error", "is Zeno", "Add hysteresis or a location for resting or sliding, or shorten the horizon."),
    "diverged": ("warning", "diverges", "Bound the flow or keep it in its domain, or shorten the horizon."),
    "limit": ("warning", "meets a limit", "Shorten the horizon, or remove the fastest switching."),
}


def early_endings(trials: Trials) -> Iterator[Diagnostic]:
    """One finding for each kind of ending and each edge or invariant that causes it."""
    stopped = [trial for trial in trials.samples if trial.run.status in _ENDINGS]
    for alike in grouped(stopped, lambda trial: (trial.run.status, (cause := _cause(trial)) and cause.span)):
        trial, cause = alike[0], _cause(alike[0])
        severity, happens, advice = _ENDINGS[trial.run.status]
        message = cause.message if cause else f"the run {happens} at time {trial.run.time:.6g}"
        message += f". This was seen in {len(alike):,} of {counted(len(trials.samples), 'run')} from the initial set"
        hint = f"{_EFFECT} {advice}\n{trials.command(trial)}"
        span = cause.span if cause else None
        yield Diagnostic(severity, f"run-{trial.run.status}", message, span, hint, trials.values(trial) or None)


def _cause(trial: Trial) -> Diagnostic | None:
    return next(iter(trial.run.diagnostics), None)
