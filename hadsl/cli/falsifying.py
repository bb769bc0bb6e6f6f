"""What `hadsl falsify` does around the search."""

import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path

from hadsl import cache
from hadsl.api.assumptions import notices
from hadsl.api.model import Model, subject_of
from hadsl.cli.output import Exit, Output
from hadsl.cli.writing import Files
from hadsl.report import documents, summary
from hadsl.report.text import command_line, exact
from hadsl.search.results import Falsification, SpecResult
from hadsl.syntax.diagnostics import ModelError

# Past this length, the command that replays a witness names a file instead of listing the values.
_LONGEST_COMMAND = 240
_RESULTS_KEPT = 100


def prepare(output: Output, model: Model, files: Files) -> None:
    """Say now what should not wait for the end of a long search."""
    files.verify(model)
    if model.specs:
        output.diagnose(notices(subject_of(model).compiled))


@contextlib.contextmanager
def stoppable(files: Files) -> Iterator[None]:
    """A search with a result file to write takes SIGTERM as Ctrl-C, so that a job's time-out keeps the best so far."""
    before = signal.getsignal(signal.SIGTERM)
    if files.out:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def conclude(output: Output, model: Model, campaign: Falsification, files: Files) -> Exit:
    output.fields.update(documents.of_falsification(campaign))
    output.diagnose(campaign.diagnostics)
    if not campaign.results:
        output.tell("The search was stopped before its first trajectory.")
        return Exit.INTERRUPTED if campaign.interrupted else Exit.DONE

    # The result file comes first and the slow figures last, so that a second Ctrl-C loses the least.
    saved = files.out if files.write_result(output, model, campaign) else None
    if not output.as_json:
        _summarise(output, model, campaign, saved)
    elif not all(result.falsified for result in campaign.results):
        output.tell(summary.NO_PROOF)
    files.write_run(output, model, campaign, None)
    files.write_report(output, model, campaign)
    return Exit.FOUND if campaign.falsified else Exit.INTERRUPTED if campaign.interrupted else Exit.DONE


def _summarise(output: Output, model: Model, campaign: Falsification, saved: Path | None) -> None:
    subject = subject_of(model)
    commands = [summary.simulate_command(subject, result) for result in campaign.results]
    if saved is None and max(map(len, commands)) > _LONGEST_COMMAND:
        saved = _keep_in_cache(model, campaign)
    for index, result in enumerate(campaign.results):
        found = summary.Summary.of(subject, result)
        command = _replay_command(saved, result, campaign) if saved else commands[index]
        if index:
            output.say()
        verdict = (found.verdict, "bold red" if result.falsified else "bold")
        output.say((f"{result.spec}: ", "bold"), verdict, f" ({found.effort})")
        output.say_rows([*summary.rows(found), ("replay", [command])])

    falsified = sum(result.falsified for result in campaign.results)
    endings = [f"{falsified} of {len(campaign.results)} specs falsified."] if len(campaign.results) > 1 else []
    if campaign.interrupted:
        endings.append("Interrupted: this is the best so far.")
    if falsified < len(campaign.results):
        endings.append(summary.NO_PROOF)
    if endings:
        output.say("\n", "\n".join(endings))


def _replay_command(saved: Path, result: SpecResult, campaign: Falsification) -> str:
    spec = ["--spec", result.spec] if len(campaign.results) > 1 else []
    return command_line(["hadsl", "replay", str(saved), *spec])


def _keep_in_cache(model: Model, campaign: Falsification) -> Path | None:
    """Store the result among the latest few in the cache folder, if that can be written."""
    witnesses = [exact(value).encode() for result in campaign.results for value in result.witness.values.values()]
    specs = [result.spec.encode() for result in campaign.results]
    key = cache.fingerprint([subject_of(model).compiled.key.encode(), *specs, *witnesses])
    folder = cache.folder() / "results"
    path = folder / f"{key[:12]}.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in sorted(folder.glob("*.json"), key=lambda file: file.stat().st_mtime)[:-_RESULTS_KEPT]:
            old.unlink()
        model.save(campaign, path)
    except (OSError, ModelError):
        return None
    return path
