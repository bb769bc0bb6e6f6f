"""A compiled model, and all that can be done with one."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hadsl.api.assumptions import notices
from hadsl.api.settings import Settings, as_expressions, as_values
from hadsl.compiler.driver import compile_model
from hadsl.report import result_file, table
from hadsl.report.files import ensure_writable, image_format, write_atomically
from hadsl.report.origin import Origin
from hadsl.report.scene import Scene
from hadsl.report.subject import Subject
from hadsl.report.summary import most_telling
from hadsl.report.text import suggestion
from hadsl.runtime.results import Simulation
from hadsl.search.results import Falsification, Progress, SpecResult
from hadsl.syntax.diagnostics import refusal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hadsl.analysis.findings import CheckReport
    from hadsl.runtime.objective import Objective
    from hadsl.syntax.diagnostics import Diagnostic

FilePath = str | os.PathLike[str]
# A run, the values of one, or a search whose witness is meant.
Run = Simulation | Settings | SpecResult | Falsification


def load(path: FilePath, *, set: Settings | None = None, horizon: float | None = None) -> Model:
    """Compile a `.ha` file, or raise ModelError with every mistake in it.

    `set` replaces consts and fixes search variables; `horizon` replaces the model's own.
    """
    settings = as_expressions(set or {})
    horizon = None if horizon is None else float(horizon)
    compiled = compile_model(Path(path), settings, horizon)
    return Model(Subject(compiled, Origin(next(iter(compiled.files)), compiled.files, settings, horizon)))


def rebuild(origin: Origin) -> Model:
    """Compile the files that `origin` holds."""
    return Model(Subject.rebuilt(origin))


def subject_of(model: Model) -> Subject:
    """A model's insides, for the rest of hadsl."""
    return model._subject


class Model:
    """What `load` returns. It keeps the files as they were then, so later edits do not change it."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    def __repr__(self) -> str:
        return f"<hadsl.Model {self.name!r}, specs {list(self.specs)}>"

    def __reduce__(self) -> tuple[Callable[[Origin], Model], tuple[Origin]]:
        return rebuild, (self._subject.origin,)

    @property
    def name(self) -> str:
        return self._subject.simulator.name

    @property
    def horizon(self) -> float:
        return self._subject.simulator.horizon

    @property
    def specs(self) -> tuple[str, ...]:
        """The names of the `unsafe` and `require` statements."""
        return self._subject.simulator.spec_names

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What the compiler noticed, such as unused names."""
        return self._subject.compiled.warnings

    @property
    def code(self) -> str:
        """The generated Python module."""
        return self._subject.compiled.source

    def check(self, *, explain: bool = False) -> CheckReport:
        """Judge the assumptions behind the descent methods. `explain` adds the derivations."""
        from hadsl.analysis.check import check

        origin = self._subject.origin
        report = check(
            self._subject.compiled.system,
            self._subject.simulator,
            path=origin.path,
            settings=origin.settings,
            horizon=origin.horizon,
            explain=explain,
        )
        return replace(report, diagnostics=(*report.diagnostics, *self.warnings))

    def simulate(
        self,
        values: Settings | None = None,
        *,
        gradient: bool = False,
        sensitivity: bool = False,
        trace: bool = False,
    ) -> Simulation:
        """One run, from the centre of whatever search variables are not in `values`."""
        numbers = as_values(values or {}, self._subject.compiled)
        simulator = self._subject.simulator_for(numbers)
        return simulator.simulate(numbers, gradient=gradient, sensitivity=sensitivity, trace=trace)

    def falsify(
        self,
        spec: str | Sequence[str] | None = None,
        *,
        method: str = "auto",
        budget: int = 1000,
        runs: int = 1,
        seed: int = 0,
        start: Settings | None = None,
        worst: bool = False,
        time_limit: float | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Falsification:
        """Search for a counterexample to `spec`, or to each spec in turn. Ctrl-C returns the best so far."""
        from hadsl.search.campaign import falsify

        found = notices(self._subject.compiled) if self.specs else ()
        campaign = falsify(
            self._subject.simulator,
            specs=[spec] if isinstance(spec, str) else spec,
            method=method,
            budget=budget,
            runs=runs,
            seed=seed,
            start=as_values(start, self._subject.compiled) if start else None,
            worst=worst,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        return replace(campaign, diagnostics=(*found, *campaign.diagnostics))

    def objective(self, spec: str | None = None) -> Objective:
        """Robustness as a function of a vector, for other optimisers. `spec` may be left out if there is only one."""
        if spec is None and len(self.specs) != 1:
            raise refusal("unknown-spec", "name the spec for this objective", suggestion("", self.specs))
        return self._subject.simulator.objective(self.specs[0] if spec is None else spec)

    def plot(
        self,
        run: Run | None = None,
        *,
        spec: str | None = None,
        signals: Sequence[str] | None = None,
        phase: Sequence[str] | bool = True,
    ) -> Figure:
        """A run's signals over time, and beside them a phase plane. Of a search, it draws the witness.

        `phase` names the two axes, or is False for no phase plane. With `signals=[]` there is only the plane.
        """
        from hadsl.report.figures import run_figure

        return run_figure(self._scene(run, spec), signals, phase)

    def plot_search(self, result: SpecResult) -> Figure:
        """Each run's least robustness against the trajectories that it had simulated."""
        from hadsl.report.figures import progress_figure

        return progress_figure(result)

    def save(self, result: Falsification, path: FilePath) -> None:
        """Write a result file, which `hadsl.replay` reads."""
        self._write(path, result_file.encode(result, self._subject.origin, self._subject.simulator))

    def save_csv(self, run: Run, path: FilePath) -> None:
        """Write a run's trace, with a row on each side of every jump."""
        self._write(path, table.as_csv(self._scene(run, None).trace))

    def save_plot(
        self,
        run: Run,
        path: FilePath,
        *,
        spec: str | None = None,
        signals: Sequence[str] | None = None,
        phase: Sequence[str] | bool = True,
    ) -> None:
        """Write what `plot` draws, as PNG, SVG or PDF by the file's name."""
        from hadsl.report.canvas import render

        kind = image_format(Path(path))
        self._write(path, render(self.plot(run, spec=spec, signals=signals, phase=phase), kind))

    def save_report(
        self,
        result: Falsification,
        path: FilePath,
        *,
        signals: Sequence[str] | None = None,
        phase: Sequence[str] | bool = True,
    ) -> None:
        """Write one HTML page with the figures, the automata, the findings of `check` and the source."""
        from hadsl.report.page import page

        self._write(path, page(self._subject, result, self.check(), signals, phase))

    def _scene(self, run: Run | None, spec: str | None) -> Scene:
        if isinstance(run, Falsification):
            results = [result for result in run.results if spec in (None, result.spec)]
            if not results:
                searched = [result.spec for result in run.results]
                raise refusal("unknown-spec", "the search has no such result", suggestion(spec or "", searched))
            run = most_telling(results)
        if isinstance(run, SpecResult):
            spec = spec or run.spec
            run = self._subject.simulator.simulate(run.witness.values, trace=True, tight=run.falsified)
        return Scene.of(self._subject, run if isinstance(run, Simulation) else self.simulate(run, trace=True), spec)

    def _write(self, path: FilePath, content: str | bytes) -> None:
        ensure_writable(Path(path), keep=self._subject.origin.files)
        write_atomically(Path(path), content)
