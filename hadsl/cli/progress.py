"""A search's progress on standard error: a bar in a terminal, and now and then a line in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

from hadsl.cli.console import Stream
from hadsl.report.text import number, printable
from hadsl.runtime.jit import seconds_compiling
from hadsl.search.results import Progress

_SECONDS_BEFORE_BAR = 0.5
_SECONDS_BETWEEN_LINES = 5.0

Listener = Callable[[Progress], None]


def shown_on(stream: Stream) -> contextlib.AbstractContextManager[Listener]:
    return _bar(stream) if stream.is_interactive else contextlib.nullcontext(_log(stream))


def _clock() -> float:
    return time.monotonic() - seconds_compiling()


def _describe(state: Progress) -> str:
    run = f"run {min(state.runs_done + 1, state.runs)} of {state.runs}, " if state.runs > 1 else ""
    return printable(f"{state.spec}: {run}{state.trajectories:,} trajectories, best {number(state.robustness)}")


def _log(stream: Stream) -> Listener:
    last = _clock()

    def update(state: Progress) -> None:
        nonlocal last
        if _clock() - last >= _SECONDS_BETWEEN_LINES:
            last = _clock()
            stream.say(f"[{state.fraction:4.0%}] {_describe(state)}")

    return update


@contextlib.contextmanager
def _bar(stream: Stream) -> Iterator[Listener]:
    from rich import progress

    columns = (
        progress.BarColumn(24),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    bar = progress.Progress(*columns, console=stream, transient=True, redirect_stdout=False, redirect_stderr=False)
    task, start = bar.add_task("", total=1), _clock()

    def update(state: Progress) -> None:
        bar.update(task, completed=state.fraction, description=_describe(state))
        if _clock() - start >= _SECONDS_BEFORE_BAR:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
