"""The report: one HTML page with no script, which fetches nothing."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import jinja2
from markupsafe import Markup, escape

from hadsl.analysis.findings import CheckReport
from hadsl.report import diagram, figures, route, text
from hadsl.report.canvas import Picture, render
from hadsl.report.origin import Origin
from hadsl.report.scene import Scene
from hadsl.report.subject import Subject
from hadsl.report.summary import NO_PROOF, Summary, simulate_command
from hadsl.runtime.results import Jump
from hadsl.search.results import Falsification, SpecResult
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import counted
from hadsl.version import VERSION

_MOST_DIAGRAMS = 6
_MOST_JUMPS = 200
# A figure whose SVG is larger than this goes in as a PNG.
_LARGEST_SVG = 400_000
_DATA_FILES = (".csv", ".npy", ".mtx", ".mat")


@dataclass(frozen=True)
class _Section:
    summary: Summary
    command: str
    run_image: str
    progress_image: str | None
    diagrams: list[diagram.Diagram]
    undrawn: int
    jumps: list[tuple[Jump, Span]]


class _Source(NamedTuple):
    name: str
    size: int
    lines: list[str]


def page(
    subject: Subject,
    campaign: Falsification,
    check: CheckReport,
    signals: Sequence[str] | None,
    phase: Sequence[str] | bool,
) -> str:
    origin = subject.origin
    sources = _sources(origin)
    numbers = {source.name: index for index, source in enumerate(sources, 1) if source.lines}

    def anchor(span: Span | None) -> str | None:
        return f"f{numbers[span.file]}-{span.line}" if span and span.file in numbers else None

    template = _environment().get_template("report.html")
    html = template.render(
        name=subject.simulator.name,
        horizon=subject.simulator.horizon,
        settings=[text.shorten(f"{name} = {value}", 60) for name, value in origin.settings.items()],
        version=VERSION,
        campaign=campaign,
        no_proof=NO_PROOF,
        sections=[_section(subject, result, signals, phase) for result in campaign.results],
        check=check,
        findings=[*check.diagnostics, *campaign.diagnostics],
        sources=sources,
        anchor=anchor,
    )
    return text.printable(html)


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=text.number,
        counted=counted,
        assignments=text.assignments,
        with_code=_with_code,
        basename=lambda name: PureWindowsPath(name).name,
    )
    return environment


def _with_code(message: str) -> Markup:
    """Escaped text, with what stands between backticks set as code."""
    return Markup(re.sub("`([^`]*)`", r"<code>\1</code>", str(escape(message))))


def _sources(origin: Origin) -> list[_Source]:
    sources = []
    for name, content in origin.files.items():
        lines = [] if name != origin.path and name.lower().endswith(_DATA_FILES) else origin.lines(name)
        sources.append(_Source(name, len(content), lines[:-1] if lines[-1:] == [""] else lines))
    return sources


def _section(
    subject: Subject, result: SpecResult, signals: Sequence[str] | None, phase: Sequence[str] | bool
) -> _Section:
    summary = Summary.of(subject, result)
    scene = Scene.of(subject, summary.run, result.spec)
    automata = scene.blueprint.automata
    ranked = route.ranked(scene.blueprint, summary.run.jumps, summary.statement)
    return _Section(
        summary,
        simulate_command(subject, result),
        _embed(figures.run_figure(scene, signals, phase)),
        _embed(figures.progress_figure(result)) if any(run.history for run in result.runs) else None,
        [_diagram(scene, index) for index in ranked[:_MOST_DIAGRAMS]],
        len(ranked[_MOST_DIAGRAMS:]),
        [
            (jump, automata[jump.edge.automaton].locations[jump.edge.location].edges[jump.edge.edge].span)
            for jump in summary.run.jumps[:_MOST_JUMPS]
        ],
    )


def _diagram(scene: Scene, index: int) -> diagram.Diagram:
    jumps = [jump for jump in scene.run.jumps if jump.edge.automaton == index]
    unsafe = scene.unsafe.at.get(index, ()) if scene.unsafe else ()
    return diagram.draw(scene.blueprint.automata[index], jumps, scene.deciding_time, unsafe, scene.origin)


def _embed(figure: Picture) -> str:
    media, content = "svg+xml", render(figure, "svg")
    if len(content) > _LARGEST_SVG:
        media, content = "png", render(figure, "png")
    return f"data:image/{media};base64,{base64.b64encode(content).decode()}"
