"""A finished run's jumps and locations, by name."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from hadsl.runtime.engine.machine import KNOT, Rows
from hadsl.runtime.engine.tables import NONE
from hadsl.runtime.program import Program
from hadsl.runtime.results import Jump
from hadsl.runtime.runner import Runner


def jump_events(runner: Runner) -> Rows:
    events = runner.events
    is_jump = (events["edge"] != NONE) & (runner.phases["kind"][events["phase"]] != KNOT) & (events["phase"] > 0)
    return events.compress(is_jump)


def jumps(runner: Runner) -> tuple[Jump, ...]:
    program, events = runner.program, jump_events(runner)
    names = [location.name for location in program.locations]
    ends = program.tables["edges"][["source", "target"]].tolist()
    times = runner.phases["time"][events["phase"]].tolist()
    return tuple(
        Jump(
            time,
            names[ends[edge][0]],
            names[ends[edge][1]],
            program.edges[edge],
            None if math.isnan(rate) else abs(rate),
            None if rival == NONE else program.edges[rival],
        )
        for time, (edge, rate, rival) in zip(times, events[["edge", "rate", "rival"]].tolist(), strict=True)
    )


def place_name(program: Program, locations: Sequence[int]) -> str:
    """The locations of all the automata that have any, joined by spaces."""
    automata = program.blueprint.automata
    names = [program.locations[at].name for at, a in zip(locations, automata, strict=True) if not a.implicit]
    return " ".join(names) or "main"


def places(runner: Runner) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each automaton's location at the start and after every round of jumps, with the phase of that round."""
    current = runner.program.start_locations.tolist()
    moves = runner.program.tables["edges"][["automaton", "target"]].tolist()
    yield 0, tuple(current)
    for phase, round_ in groupby(jump_events(runner)[["phase", "edge"]].tolist(), key=lambda event: event[0]):
        for _, edge in round_:
            automaton, current_location = moves[edge]
            current[automaton] = current_location
        yield phase, tuple(current)


def visited(runner: Runner) -> list[str]:
    return [place_name(runner.program, locations) for _, locations in places(runner)]
