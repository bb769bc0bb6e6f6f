"""The flags that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a finite number above 0")
    return value


ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A .ha file.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON object, on failure too.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Replace a const or fix a search variable. Repeatable."),
]
Horizon = Annotated[float | None, Option(metavar="T", callback=_positive, help="Replace the model's horizon.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", callback=_positive, help="Stop the whole search then.")]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Write the trace as a table.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the run, as .png, .svg or .pdf.")]
Signals = Annotated[list[str] | None, Option(metavar="NAME,...", help="The signals to draw over time.")]
Phase = Annotated[str | None, Option(metavar="X,Y", help="The axes of the phase plane, or `none`.")]


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """NAME=VALUE pairs by name. Of two for one name, the later counts."""
    pairs = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise typer.BadParameter(f"expected NAME=VALUE, but got `{text}`", param_hint=f"'{flag}'")
        pairs[name] = value
    return pairs
