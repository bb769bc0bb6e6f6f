"""What a search may have to tell the user. A campaign says each thing once."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hadsl.syntax.diagnostics import Diagnostic, Severity
from hadsl.syntax.spelling import listed


class Note(NamedTuple):
    """`message` has a slot for the specs it applies to."""

    severity: Severity
    code: str
    message: str
    hint: str | None = None


Notes = dict[Note, Mapping[str, float | list[float]] | None]
"""Each note with the values of a run that shows it, if there is one."""

NO_GRADIENT = Note(
    "note",
    "sampling-fallback",
    "the robustness of {specs} has no gradient at some points, so the search sampled there",
    "`hadsl check` shows where derivatives fail",
)
INFINITE_START = Note(
    "note",
    "infinite-start",
    "descent cannot begin where the robustness of {specs} is infinite, so the search sampled for a finite start",
    "choose a start whose run meets the spec's locations and times",
)
TRUST_REGION = Note(
    "note",
    "trust-region",
    "RED had no robustness ellipsoid for {specs}, so it used a trust region checked by simulation",
    "an ellipsoid needs an `unsafe` spec, affine flows, guards and resets, and guards crossed cleanly, one at a time",
)
NOT_EXACT = Note(
    "note",
    "convex-inexact",
    "simulation did not bear out the convex program for {specs}, so the result may be only a local minimum",
    "the program leaves out invariants, and conditions that read no state; `auto` suits those",
)
NEVER_REACHED = Note(
    "note",
    "never-reached",
    "every trajectory had infinite robustness for {specs}",
    "no run was in the spec's locations and times, or lasted long enough to decide it",
)
UNCONFIRMED = Note(
    "warning",
    "unconfirmed-counterexample",
    "a run that violated {specs} did not do so at a tighter tolerance, and is not reported as a counterexample",
    "that run is within integration error of the limit, or very sensitive to it",
)


def ended_early(status: str) -> Note:
    return Note(
        "warning",
        "runs-end-early",
        f"some trajectories for {{specs}} ended before the horizon, as `{status}`; nothing after their end counts",
        "simulate the witness to see why",
    )


def diagnostics(notes_by_spec: Iterable[tuple[str, Notes]]) -> tuple[Diagnostic, ...]:
    """One diagnostic for each note, naming all the specs that it came up for."""
    specs: dict[Note, dict[str, None]] = {}
    witnesses: Notes = {}
    for spec, notes in notes_by_spec:
        for note, witness in notes.items():
            specs.setdefault(note, {})[spec] = None
            witnesses.setdefault(note, witness)
    return tuple(
        Diagnostic(
            note.severity, note.code, note.message.format(specs=listed(list(names))), None, note.hint, witnesses[note]
        )
        for note, names in specs.items()
    )
