"""The length of a run."""

import math
from typing import NamedTuple

from hadsl.spaceex.automata import Location
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.findings import Text, refusal
from hadsl.spaceex.geometry import Range
from hadsl.spaceex.linear import form_of, value_of
from hadsl.spaceex.printing import number
from hadsl.spaceex.terms import Compare, Variable

_EACH_STAY = "SpaceEx's time-horizon bounds each stay in a location; this horizon bounds the whole run."


class Horizon(NamedTuple):
    length: float
    comment: str


def settle_horizon(draft: Draft, setting: Text | None, given: float | None) -> Horizon:
    if given is not None:
        return Horizon(given, _EACH_STAY)
    length = _read(setting) if setting else math.inf
    limit = _clock_limit(draft)
    if limit < length:
        reason = f"The invariants on a clock end every run by time {number(limit)}"
        cut = f", before the time-horizon of {number(length)}" if length < math.inf else ""
        draft.findings.note(
            "horizon", f"{reason.lower()}{cut}, so that is the horizon", setting.origin() if setting else None
        )
        return Horizon(limit, f"{reason}{cut}.\n{_EACH_STAY}")
    if length == math.inf:
        origin = setting.origin() if setting else None
        raise refusal("no-horizon", "there is no finite `time-horizon`", origin, "give one with --horizon")
    if length < limit < math.inf and any(automaton.edges for automaton in draft.automata):
        longer = f"the invariants on a clock allow runs of up to {number(limit)}"
        message = f"the horizon is {number(length)}, which in SpaceEx bounds only each stay; {longer}"
        hint = f"use --horizon {number(limit)} to search all of that"
        draft.findings.warn("horizon", message, setting.origin() if setting else None, hint)
        return Horizon(length, f"{_EACH_STAY}\n{longer.capitalize()}.")
    return Horizon(length, _EACH_STAY)


def _read(setting: Text) -> float:
    try:
        length = float(setting.value)
    except ValueError:
        length = math.nan
    if not (length > 0 or length < 0):
        origin = setting.origin(0, len(setting.value))
        raise refusal("config", f"{origin.quote} is not a positive number", origin, "write it like 12.5")
    return length if length > 0 else math.inf  # SpaceEx reads a negative one as no limit


def _clock_limit(draft: Draft) -> float:
    """The time by which some automaton's invariants stop a clock that is never reset, in whatever location."""
    written = {state for automaton in draft.automata for edge in automaton.edges for state in draft.writes(edge)}
    limits = [math.inf]
    for automaton in draft.automata:
        locations = [location for location in automaton.locations if location.members and not location.timeless]
        bounds = [_bounds(draft, location) for location in locations]
        for clock in bounds[0].keys() - written if bounds else ():
            rates = {value_of(flow, draft.values) for flow in draft.flows_of(clock)}
            start = value_of(draft.initial[clock], draft.values) if clock in draft.initial else None
            if len(rates) == 1 and (rate := rates.pop()) is not None and rate > 0 and start is not None:
                limits.append((max(each.get(clock, Range()).upper for each in bounds) - start) / rate)
    return min(limit for limit in limits if limit > 0)


def _bounds(draft: Draft, location: Location) -> dict[Variable, Range]:
    ranges: dict[Variable, Range] = {}
    for atom in (part for part in location.invariant if isinstance(part, Compare) and part.relation != "!="):
        form = form_of(atom.gap, draft.values)
        if len(form.parts) == 1 and isinstance(variable := next(iter(form.parts)), Variable):
            ranges.setdefault(variable, Range()).narrow(atom, form)
    return ranges
