"""A trace as columns, and as CSV."""

import csv
import io

from hadsl.runtime.arrays import Floats
from hadsl.runtime.results import Trace

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def columns(trace: Trace) -> dict[str, Floats]:
    """Every scalar signal by name, with a vector's entries as `x[0]`, `x[1]` and so on."""
    found: dict[str, Floats] = {}
    for name, samples in trace.signals.items():
        if samples.ndim == 1:
            found[name] = samples
        else:
            found.update((f"{name}[{index}]", entry) for index, entry in enumerate(samples.T))
    return found


def as_csv(trace: Trace) -> str:
    """The columns `time`, `location` and one for each signal. Numbers keep every digit."""
    signals = columns(trace)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", "location", *map(_as_text, signals)])
    numbers = (column.tolist() for column in signals.values())
    writer.writerows(zip(trace.time.tolist(), map(_as_text, trace.locations), *numbers, strict=True))
    return text.getvalue()


def _as_text(cell: str) -> str:
    return "'" + cell if cell.startswith(_FORMULA_STARTS) else cell
