"""Say why a run stopped early, and at which line of the model."""

import numpy as np

from hadsl.runtime import history
from hadsl.runtime.blueprint import Location, entry_names
from hadsl.runtime.engine import machine as outcomes
from hadsl.runtime.engine.tables import HOLDS, NONE, SELECT
from hadsl.runtime.runner import Runner
from hadsl.runtime.workspace import MAX_JUMPS
from hadsl.syntax.diagnostics import Diagnostic, Span


def why_it_stopped(runner: Runner) -> list[Diagnostic]:
    explain = {
        outcomes.BLOCKED: _blocked,
        outcomes.ZENO: _zeno,
        outcomes.SLIDING: _sliding,
        outcomes.DIVERGED: _diverged,
        outcomes.JUMP_LIMIT: _too_many_jumps,
        outcomes.STEP_LIMIT: _too_many_steps,
    }.get(runner.outcome)
    if explain is None:
        return []
    cause, span, hint = explain(runner)
    return [
        Diagnostic("warning", f"run-{runner.status}", f"the run stops at time {runner.time:.9g}: {cause}", span, hint)
    ]


def _location_of(runner: Runner, automaton: int) -> Location:
    return runner.program.locations[int(runner.machine.automata["location"][automaton])]


def _blocked(runner: Runner) -> tuple[str, Span, str]:
    machine = runner.machine
    automaton = int(machine.automata["leaving"].argmax())
    location = _location_of(runner, automaton)
    conditions = runner.program.invariants[machine.automata["location"][automaton]]
    failing = (inv for inv, first in zip(location.invariants, conditions, strict=True) if not _goes_on(runner, first))
    return (
        f"it cannot stay inside this invariant of `{location.name}`, and no edge can be taken",
        next(failing, location.invariants[0]).span,
        "add an edge whose guard holds here, and whose target's invariant holds after its reset",
    )


def _goes_on(runner: Runner, condition: int) -> bool:
    while condition >= 0:
        surface, signs, if_true, if_false = runner.machine.tests.item(condition)
        condition = if_true if signs >> (runner.machine.surface_states["after"][surface] + 1) & 1 else if_false
    return condition == HOLDS


def _last_edge(runner: Runner) -> tuple[str, Span] | None:
    events = history.jump_events(runner)
    if len(events) == 0:
        return None
    automaton, number, position = runner.program.edges[events["edge"][-1]]
    locations = runner.program.blueprint.automata[automaton].locations
    edge = locations[number].edges[position]
    return f"this edge from `{locations[number].name}` to `{locations[edge.target].name}`", edge.span


def _zeno(runner: Runner) -> tuple[str, Span, str]:
    edge = _last_edge(runner)
    if edge is None:
        return _sliding(runner)
    hint = "give the switching some hysteresis or dwell time, or add a location for the state in which it settles"
    return f"jumps pile up on {edge[0]}", edge[1], hint


def _sliding(runner: Runner) -> tuple[str, Span, str]:
    state = _switching_state(runner)
    subject = "a flow" if state is None else f"the flow of `{entry_names(runner.program.blueprint.states)[state]}`"
    return (
        f"{subject} switches back and forth at one instant (sliding)",
        _flow_span(runner, state or 0),
        "add a location for the sliding motion, or smooth the switch, such as tanh(v / 0.001) for sign(v)",
    )


def _switching_state(runner: Runner) -> int | None:
    """A state whose flow has a switch that the run is on."""
    machine, program = runner.machine, runner.program
    on_surface = machine.surface_states["now"] == 0
    for state in range(program.states):
        nodes = machine.nodes[program.nodes_under([machine.variables["flow"][state]])]
        switches = nodes[(nodes["operation"] == SELECT) & ~nodes["is_kink"]]
        if on_surface[switches["surface"]].any():
            return state
    return None


def _flow_span(runner: Runner, state: int) -> Span:
    automaton = int(runner.program.owners[state]) if runner.program.states else 0
    location = _location_of(runner, automaton)
    for flow in (location.flow, runner.program.blueprint.automata[automaton].flow):
        if flow and state in flow.states:
            return flow.span_of(state)
    return location.span


def _diverged(runner: Runner) -> tuple[str, Span, str]:
    machine, program = runner.machine, runner.program
    names = entry_names(program.blueprint.states)
    hint = "look for a division by zero, growth without bound, or a sqrt, log, asin or acos outside its domain"
    broken = np.flatnonzero(~np.isfinite(machine.series[: program.states, 0]))
    edge = _last_edge(runner)
    if len(broken) and edge and machine.run.disturbed:
        return f"the reset of {edge[0]} gives `{names[broken[0]]}` no finite value", edge[1], hint
    racing = np.flatnonzero(~np.isfinite(machine.series[: program.states, 1]))
    state = int(next(iter([*broken, *racing]), machine.run.culprit))
    if state != NONE:
        return f"`{names[state]}` or its rate is no longer finite", _flow_span(runner, state), hint
    location = _location_of(runner, _automaton_with_undefined_surface(runner))
    return f"a guard, invariant or spec has no value in `{location.name}`", location.span, hint


def _automaton_with_undefined_surface(runner: Runner) -> int:
    machine = runner.machine
    undefined = np.isnan(machine.surface_states["value"])
    ranges = machine.locations[machine.automata["location"]][["first_surface", "end_surface"]].tolist()
    return next((a for a, (first, end) in enumerate(ranges) if undefined[machine.lists[first:end]].any()), 0)


def _too_many_jumps(runner: Runner) -> tuple[str, Span, str]:
    edge, span = _last_edge(runner) or ("an edge", _location_of(runner, 0).span)
    return f"it has made {MAX_JUMPS:,} jumps, the last on {edge}", span, "shorten the horizon, or slow the switching"


def _too_many_steps(runner: Runner) -> tuple[str, Span, str]:
    hint = "shorten the horizon, or leave out the fastest oscillation"
    return f"it has taken {runner.machine.run.steps:,} steps", _location_of(runner, 0).span, hint
