"""Runs from the initial set that stop before the horizon."""

from collections.abc import Iterator
from dataclasses import replace

from hadsl.analysis.judgement import grouped
from hadsl.analysis.trials import Trials
from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.spelling import counted

_EFFECT = "Nothing after that counts, so RED descends on part of a run and no search sees what would follow."


def early_endings(trials: Trials) -> Iterator[Diagnostic]:
    """What the simulator says of them, once for each kind of ending and each edge or invariant that causes it."""
    causes = [
        (trial, cause)
        for trial in trials.samples
        for cause in trial.run.diagnostics
        if cause.code == f"run-{trial.run.status}"
    ]
    for alike in grouped(causes, lambda pair: (pair[1].code, pair[1].span)):
        trial, cause = alike[0]
        share = f"{len(alike):,} of {counted(len(trials.samples), 'run')}"
        advice = f" {cause.hint[0].upper()}{cause.hint[1:]}." if cause.hint else ""
        yield replace(
            cause,
            severity="error" if trial.run.status in ("blocked", "zeno") else "warning",
            message=f"{cause.message}. This was seen from the initial set, in {share} (status `{trial.run.status}`)",
            hint=f"{_EFFECT}{advice}\n{trials.command(trial)}",
            witness=trials.values(trial) or None,
        )
