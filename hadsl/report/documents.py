"""Results as strict JSON, for `--json` and for result files."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hadsl.syntax.diagnostics import Diagnostic

if TYPE_CHECKING:
    from hadsl.runtime.results import Simulation
    from hadsl.search.results import Falsification, SearchRun, SpecResult

FORMAT = 1

Document = dict[str, Any]


def dumps(document: Document, indent: int | None = None) -> str:
    """ASCII text. Floats keep every digit, and those that are not finite become null."""
    return json.dumps(_plain(document), indent=indent, allow_nan=False)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value


def of_diagnostic(found: Diagnostic) -> Document:
    span = found.span
    document: Document = {
        "severity": found.severity,
        "code": found.code,
        "message": found.message,
        "file": span and span.file,
        "line": span and span.line,
        "column": span and span.column,
    }
    if found.hint:
        document["hint"] = found.hint
    if found.witness:
        document["witness"] = found.witness
    return document


def of_simulation(run: Simulation) -> Document:
    document: Document = {
        "status": run.status,
        "time": run.time,
        "location": run.location,
        "final": run.final,
        "jumps": [{"time": jump.time, "from": jump.source, "to": jump.target} for jump in run.jumps],
        "robustness": run.robustness,
        "specs": {
            name: {"falsified": score.falsified, "time": score.time, "margin": score.margin}
            for name, score in run.scores.items()
        },
        "values": run.values,
    }
    if run.gradient is not None:
        document["gradient"] = run.gradient
    if run.sensitivity is not None:
        document["sensitivity"] = run.sensitivity
    return document


def of_falsification(campaign: Falsification) -> Document:
    return {
        "method": campaign.method,
        "seed": campaign.seed,
        "interrupted": campaign.interrupted,
        "results": [_of_result(result) for result in campaign.results],
    }


def _of_result(result: SpecResult) -> Document:
    witness = result.witness
    return {
        "spec": result.spec,
        "falsified": result.falsified,
        "robustness": result.robustness,
        "witness": {"values": witness.values, "time": witness.time, "locations": witness.locations},
        "runs": [_of_run(run) for run in result.runs],
    }


def _of_run(run: SearchRun) -> Document:
    return {
        "seed": run.seed,
        "falsified": run.falsified,
        "robustness": run.robustness,
        "trajectories": run.trajectories,
        "gradients": run.gradients,
        "seconds": run.seconds,
        "stop": run.stop,
        "history": [step._asdict() for step in run.history],
    }
