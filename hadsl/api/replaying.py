"""Running the witnesses of a result file again, on the stored model or on an edited one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hadsl.api.model import FilePath, Model, load, rebuild, subject_of
from hadsl.report import result_file
from hadsl.report.result_file import ResultFile, StoredResult
from hadsl.report.subject import Subject
from hadsl.report.text import listing, number, shorten, suggestion
from hadsl.runtime.arrays import Value
from hadsl.runtime.results import Simulation
from hadsl.runtime.simulator import Simulator
from hadsl.runtime.space import SearchSpace
from hadsl.syntax.diagnostics import Diagnostic, ModelError, refusal
from hadsl.syntax.spelling import listed

# Machines round differently, and a run with many jumps magnifies that.
_RELATIVE_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Replayed:
    """One stored witness, run again. `falsified` is false for values that the model does not allow."""

    spec: str
    falsified: bool
    robustness: float
    stored_robustness: float
    reproduced: bool
    simulation: Simulation


@dataclass(frozen=True)
class Replay:
    model: Model
    results: tuple[Replayed, ...]
    diagnostics: tuple[Diagnostic, ...]

    @property
    def falsified(self) -> bool:
        """Whether any witness is a counterexample."""
        return any(result.falsified for result in self.results)


def replay(path: FilePath, *, spec: str | None = None, model: Model | FilePath | None = None) -> Replay:
    """Run the stored witness of `spec`, or of each spec. With `model`, try the stored values on that one instead.

    A model given as a path gets the stored settings; a loaded one keeps its own.
    """
    stored, findings = result_file.read(Path(path)), list[Diagnostic]()
    if model is not None and not isinstance(model, Model):
        model = load_edited(stored, model, {}, None, findings)
    return replay_stored(stored, spec, model, findings)


def load_edited(
    stored: ResultFile, path: FilePath, settings: Mapping[str, str], horizon: float | None, findings: list[Diagnostic]
) -> Model:
    """Compile with the stored settings that still name something, and with `settings` and `horizon` over them."""
    kept = {name: value for name, value in stored.origin.settings.items() if name not in settings}
    horizon = horizon or stored.origin.horizon
    try:
        model = load(path, set={**kept, **settings}, horizon=horizon)
    except ModelError as error:
        unknown = [found.message.split("`")[1] for found in error.diagnostics if found.code == "unknown-setting"]
        if not (gone := [name for name in unknown if kept.pop(name, None)]):
            raise
        findings.append(Diagnostic("note", "unused-value", f"the model has no {listed(gone)} to set any more"))
        model = load(path, set={**kept, **settings}, horizon=horizon)
    if kept:
        shown = listing([shorten(f"{name}={value}", 40) for name, value in kept.items()])
        message = f"the search ran with the settings {shown}, which override the model here too"
        findings.append(Diagnostic("note", "stored-settings", message))
    return model


def load_stored(stored: ResultFile, settings: Mapping[str, str], horizon: float | None) -> Model:
    """Compile the stored model, with `settings` and `horizon` over the stored ones."""
    origin = stored.origin
    return rebuild(replace(origin, settings={**origin.settings, **settings}, horizon=horizon or origin.horizon))


def replay_stored(stored: ResultFile, spec: str | None, edited: Model | None, findings: list[Diagnostic]) -> Replay:
    chosen = [result for result in stored.results if spec in (None, result.spec)]
    if not chosen:
        hint = suggestion(spec or "", [result.spec for result in stored.results])
        raise refusal("unknown-spec", f"the file has no result for `{spec}`", hint)
    model = edited or rebuild(stored.origin)
    subject = subject_of(model)
    findings += _changed_inputs(stored, subject.simulator)
    results = tuple(_run_again(subject, result, findings) for result in chosen)
    if edited is None:
        findings += (_differs(result) for result in results if not result.reproduced)
    return Replay(model, results, tuple({found.message: found for found in findings}.values()))


def _run_again(subject: Subject, stored: StoredResult, findings: list[Diagnostic]) -> Replayed:
    if stored.spec not in subject.simulator.spec_names:
        raise refusal("unknown-spec", f"the model has no spec `{stored.spec}`", "choose another with --spec")
    values = _usable_values(subject.simulator.space, stored.values, findings)
    simulator = subject.simulator_for(values)
    # A search confirms its counterexamples at the tighter tolerance.
    run = simulator.simulate(values, tight=stored.falsified)
    findings += run.diagnostics
    allowed = _is_allowed(subject.simulator.space, values, findings)
    score = run.scores[stored.spec]
    close = math.isclose(score.robustness, stored.robustness, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
    reproduced = close and score.falsified == stored.falsified
    return Replayed(stored.spec, score.falsified and allowed, score.robustness, stored.robustness, reproduced, run)


def _usable_values(space: SearchSpace, stored: dict[str, Value], findings: list[Diagnostic]) -> dict[str, Value]:
    """The stored values of the model's search variables. What a setting fixes stays as it is."""
    variables = {variable.name: variable for variable in space.variables}
    searched = {name: variable for name, variable in variables.items() if None in variable.fixed}
    if gone := [name for name in stored if name not in variables]:
        message = f"the model no longer searches {listed(gone)}, so it uses its own value"
        findings.append(Diagnostic("note", "unused-value", message))
    if new := [name for name in searched if name not in stored]:
        message = f"the file has no value for {listed(new)}, so the run takes the centre"
        findings.append(Diagnostic("warning", "missing-value", message))
    values = {name: value for name, value in stored.items() if name in searched}
    for name, value in values.items():
        fixed = np.array(searched[name].fixed, dtype=float)
        if np.shape(value) == fixed.shape:
            values[name] = np.where(np.isnan(fixed), value, fixed)
    return values


def _is_allowed(space: SearchSpace, values: dict[str, Value], findings: list[Diagnostic]) -> bool:
    """Whether the values are in the model's ranges and initial set, or are those that a setting gave."""
    outside = []
    for variable in space.variables:
        entries = np.atleast_1d(values.get(variable.name, []))
        # An input's pieces may be more or fewer than the model's, but all have the same range.
        lower, upper = (np.resize(bound, entries.shape) for bound in (variable.lower, variable.upper))
        as_set = np.isin(entries, [entry for entry in variable.fixed if entry is not None])
        if not np.all(as_set | ((lower <= entries) & (entries <= upper))):
            outside.append(variable.name)
    inputs = {variable.name for variable in space.variables if variable.kind == "input"}
    if not outside and space.contains(space.point({name: values[name] for name in values.keys() - inputs})):
        return True
    what = f"the range of {listed(outside)}" if outside else "the initial set"
    message = f"the stored values lie outside {what}, so their run is no counterexample to this model"
    findings.append(Diagnostic("warning", "outside-search-space", message, hint="`hadsl falsify` searches it afresh"))
    return False


def _changed_inputs(stored: ResultFile, simulator: Simulator) -> Iterator[Diagnostic]:
    for variable in simulator.space.variables:
        before = stored.interpolations.get(variable.name)
        if variable.kind != "input" or before is None:
            continue
        if before != variable.interpolation:
            change = f"was `{before}` and is now `{variable.interpolation}`"
        elif stored.horizon != simulator.horizon:
            change = f"spanned a horizon of {number(stored.horizon)} and now spans {number(simulator.horizon)}"
        else:
            continue
        message = f"input `{variable.name}` {change}, so the stored values give another signal"
        yield Diagnostic("warning", "changed-input", message)


def _differs(result: Replayed) -> Diagnostic:
    message = (
        f"`{result.spec}` now has robustness {number(result.robustness, 10)}, "
        f"but the file has {number(result.stored_robustness, 10)}"
    )
    hint = "the file was changed, or the run is sensitive to rounding; `hadsl check` looks for grazing and chatter"
    return Diagnostic("warning", "replay-differs", message, hint=hint)
