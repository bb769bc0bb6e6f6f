"""`hadsl replay`"""

from pathlib import Path

from hadsl.api.model import subject_of
from hadsl.api.replaying import Replayed, load_edited, load_stored, replay_stored
from hadsl.cli import loading
from hadsl.cli.output import Exit, Output
from hadsl.cli.simulating import show_run
from hadsl.cli.writing import Files
from hadsl.report import result_file
from hadsl.report.summary import most_telling
from hadsl.report.text import number
from hadsl.syntax.diagnostics import Diagnostic


def replay(
    output: Output,
    path: Path,
    spec: str | None,
    edited: Path | None,
    settings: dict[str, str],
    horizon: float | None,
    files: Files,
) -> Exit:
    loading.announce_compiling()
    stored = result_file.read(path)
    findings: list[Diagnostic] = []
    if edited is None:
        # Even a diagnostic must not quote a file on this disk that the result file names.
        output.origin = stored.origin
        model = load_stored(stored, settings, horizon) if settings or horizon else None
    else:
        model = load_edited(stored, edited, settings, horizon, findings)
    outcome = replay_stored(stored, spec, model, findings)
    output.origin = subject_of(outcome.model).origin
    files.verify(outcome.model, keep=[path])

    output.diagnose([*(model.warnings if model else ()), *outcome.diagnostics])
    shown = most_telling(outcome.results)
    show_run(output, outcome.model, shown.simulation)
    output.fields.update(spec=shown.spec, falsified=outcome.falsified, replayed=list(map(_document, outcome.results)))
    output.say()
    for result in outcome.results:
        output.say(*_verdict(result, model is not None, result is shown and len(outcome.results) > 1))
    files.write_run(output, outcome.model, shown.simulation, shown.spec)
    return Exit.FOUND if outcome.falsified else Exit.DONE


def _document(result: Replayed) -> dict[str, object]:
    return {name: value for name, value in vars(result).items() if name != "simulation"}


def _verdict(result: Replayed, edited: bool, shown: bool) -> list[str | tuple[str, str]]:
    verdict = ("a counterexample", "bold red") if result.falsified else ("no counterexample", "bold")
    if result.reproduced:
        comparison = "as stored"
    else:
        comparison = f"{'was' if edited else 'but the file has'} {number(result.stored_robustness)}"
    start = f"The stored run for {result.spec}{' (shown above)' if shown else ''} is "
    return [start, verdict, f": robustness {number(result.robustness)}, {comparison}."]
