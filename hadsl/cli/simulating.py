"""`hadsl simulate`"""

from collections.abc import Mapping

import numpy as np

from hadsl.api.model import Model, subject_of
from hadsl.cli.output import Exit, Output
from hadsl.cli.writing import Files
from hadsl.report import documents, summary
from hadsl.report.text import assignment, number, suggestion
from hadsl.runtime.arrays import Value
from hadsl.runtime.results import Simulation
from hadsl.syntax.diagnostics import refusal
from hadsl.syntax.spelling import counted

_MOST_LINES = 12
_ENDINGS = {
    "horizon": "reached the horizon",
    "blocked": "blocked",
    "zeno": "jumps piled up (zeno)",
    "diverged": "diverged",
    "limit": "stopped by a resource limit",
}


def simulate(output: Output, model: Model, files: Files, spec: str | None, gradient: bool, sensitivity: bool) -> Exit:
    if spec is not None and spec not in model.specs:
        raise refusal("unknown-spec", f"the model has no spec `{spec}`", suggestion(spec, model.specs))
    files.verify(model)
    run = model.simulate(gradient=gradient, sensitivity=sensitivity, trace=files.need_a_trace)
    output.diagnose(run.diagnostics)
    show_run(output, model, run)
    files.write_run(output, model, run, spec)
    return Exit.DONE


def show_run(output: Output, model: Model, run: Simulation) -> None:
    output.fields.update(documents.of_simulation(run))
    if output.as_json:
        return
    ending = (_ENDINGS[run.status], "" if run.status == "horizon" else "bold yellow")
    output.say((f"{model.name}: ", "bold"), ending, f" at time {number(run.time)}, {counted(len(run.jumps), 'jump')}")
    output.say_rows(
        [
            ("values", _assignments(run.values)),
            ("path", summary.path_lines(subject_of(model).simulator.blueprint, run.jumps, None)),
            ("final", _assignments(run.final)),
        ]
    )
    if run.sensitivity is not None:
        lines = [
            assignment(f"d {state} / d {name}", slope)
            for state, slopes in run.sensitivity.items()
            for name, slope in slopes.items()
            if np.any(slope)
        ]
        output.say_rows([("sensitivity", _at_most(lines) or ["all zero"])])
    for name, score in run.scores.items():
        verdict = ("VIOLATED", "bold red") if score.falsified else ("not violated by this run", "")
        output.say((f"{name}: ", "bold"), verdict)
        output.say_rows([("robustness", summary.score_lines(score, subject_of(model).spec(name)))])
        if run.gradient is not None:
            slopes = run.gradient[name]
            output.say_rows([("gradient", ["none"] if slopes is None else _assignments(slopes))])


def _assignments(values: Mapping[str, Value]) -> list[str]:
    return _at_most([assignment(name, value) for name, value in values.items()])


def _at_most(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1:,} more, which --json prints"]
