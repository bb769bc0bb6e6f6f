"""The files that a command was asked to write."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from hadsl.api.model import Model, Run, subject_of
from hadsl.cli.output import Exit, Output
from hadsl.report import selection
from hadsl.report.files import ensure_writable, image_format, write_atomically
from hadsl.search.results import Falsification
from hadsl.syntax.diagnostics import ModelError, refusal

# A comma inside brackets is part of a name, as in `node[1,2].x`.
_SEPARATOR = re.compile(r",(?![^\[]*\])")


def _names(texts: Iterable[str]) -> list[str]:
    return [name.strip() for text in texts for name in _SEPARATOR.split(text) if name.strip()]


@dataclass(frozen=True)
class Files:
    out: Path | None = None
    report: Path | None = None
    csv: Path | None = None
    plot: Path | None = None
    signals: list[str] | None = None
    phase: str | None = None

    @property
    def _signals(self) -> list[str] | None:
        return None if self.signals is None else _names(self.signals)

    @property
    def _phase(self) -> list[str] | bool:
        return self.phase != "none" and (self.phase is None or _names([self.phase]))

    def verify(self, model: Model, keep: Iterable[Path] = ()) -> None:
        """Raise now, before a long search, whatever would stop the files from being written."""
        subject = subject_of(model)
        taken: list[Path | str] = [*subject.origin.files, *keep]
        for path in filter(None, (self.out, self.report, self.csv, self.plot)):
            ensure_writable(path, taken)
            taken.append(path)
        if self.plot:
            image_format(self.plot)
        if (self.signals or self.phase) and not (self.plot or self.report):
            raise refusal("usage", "--signals and --phase choose what a figure shows", "add --plot FILE")
        selection.verify(subject.simulator.blueprint, self._signals, self._phase)

    @property
    def need_a_trace(self) -> bool:
        return bool(self.csv or self.plot)

    def write_run(self, output: Output, model: Model, run: Run, spec: str | None) -> None:
        if csv := self.csv:
            _attempt(output, csv, lambda: model.save_csv(run, csv))
        if plot := self.plot:
            signals, phase = self._signals, self._phase
            _attempt(output, plot, lambda: model.save_plot(run, plot, spec=spec, signals=signals, phase=phase))

    def write_result(self, output: Output, model: Model, campaign: Falsification) -> bool:
        """Whether there now is a result file."""
        out = self.out
        return out is not None and _attempt(output, out, lambda: model.save(campaign, out))

    def write_report(self, output: Output, model: Model, campaign: Falsification) -> None:
        if report := self.report:
            signals, phase = self._signals, self._phase
            _attempt(output, report, lambda: model.save_report(campaign, report, signals=signals, phase=phase))


def _attempt(output: Output, path: Path, write: Callable[[], None]) -> bool:
    """One file that fails costs neither the others nor the result on the screen."""
    try:
        write()
    except ModelError as error:
        output.diagnose(error.diagnostics)
        output.lost_a_file = True
        return False
    output.fields.setdefault("files", []).append(str(path))
    output.tell(f"Wrote {path}.")
    return True


def write_module(output: Output, model: Model, out: Path | None) -> Exit:
    if out:
        ensure_writable(out, keep=subject_of(model).origin.files)
        write_atomically(out, model.code)
        output.fields["files"] = [str(out)]
        output.tell(f"Wrote {out}.")
    elif output.as_json:
        output.fields["code"] = model.code
    else:
        output.results.write(model.code)
    return Exit.DONE
