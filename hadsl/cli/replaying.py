"""`hadsl replay`"""

from pathlib import Path

from hadsl.api.model import Model, load, subject_of
from hadsl.api.replaying import Replayed, replay_stored
from hadsl.cli.output import Exit, Output
from hadsl.cli.simulating import show_run
from hadsl.cli.writing import Files
from hadsl.report import result_file
from hadsl.report.files import refusal
from hadsl.report.result_file import ResultFile
from hadsl.report.summary import most_telling
from hadsl.report.text import listing, number, shorten
from hadsl.runtime.jit import on_compile


def replay(
    output: Output,
    path: Path,
    spec: str | None,
    edited: Path | None,
    settings: dict[str, str],
    horizon: float | None,
    files: Files,
) -> Exit:
    if edited is None and (settings or horizon):
        raise refusal("usage", "--set and --horizon apply to the model that --model names", "add --model FILE.ha")
    on_compile(output.tell)
    stored = result_file.read(path)
    if edited is None:
        output.origin = stored.origin
    model = edited and _load_edited(output, stored, edited, settings, horizon)
    outcome = replay_stored(stored, spec, model)
    files.verify(outcome.model, keep=[path])

    output.diagnose(outcome.diagnostics)
    shown = most_telling(outcome.results)
    show_run(output, outcome.model, shown.simulation)
    output.fields.update(spec=shown.spec, falsified=outcome.falsified, replayed=list(map(_document, outcome.results)))
    output.say()
    for result in outcome.results:
        output.say(*_verdict(result, edited is not None, result is shown and len(outcome.results) > 1))
    files.write_run(output, outcome.model, shown.simulation, shown.spec)
    return Exit.FOUND if outcome.falsified else Exit.DONE


def _load_edited(
    output: Output, stored: ResultFile, path: Path, settings: dict[str, str], horizon: float | None
) -> Model:
    kept = {name: value for name, value in stored.origin.settings.items() if name not in settings}
    if kept:
        shown = listing([shorten(f"{name}={value}", 40) for name, value in kept.items()])
        output.tell(f"Using the stored settings {shown}; --set replaces one.")
    model = load(path, set={**kept, **settings}, horizon=horizon or stored.origin.horizon)
    output.origin = subject_of(model).origin
    output.diagnose(model.warnings)
    return model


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
