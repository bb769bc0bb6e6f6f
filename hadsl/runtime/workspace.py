"""Allocate a machine for a program. The tables are shared; everything that a run changes is the machine's own."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hadsl.runtime.arrays import Ints
from hadsl.runtime.engine import machine as types
from hadsl.runtime.engine.distance import FACE_ROWS
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.saltation import VECTOR_ROWS
from hadsl.runtime.engine.tables import ORDER, POLYTOPE
from hadsl.runtime.graph import table
from hadsl.runtime.program import Program

TOLERANCE = 3e-12  # on a step's last two terms; the error itself is some fifty times smaller
TIGHT_TOLERANCE = 1e-15
MAX_JUMPS = 1_000_000

_MAX_STEPS = 20_000_000
_MAX_RECORDED = 1 << 27  # coefficients of the requirements' predicates: a gigabyte
_FIRST_ROWS = 64
_INTERVALS = 1024
_NANOSECONDS_PER_PAUSE = 1e8


def step_cost(program: Program) -> float:
    """A Taylor step's rough cost in nanoseconds. It is a count, not a timing, so choices made on it repeat."""
    tables = program.tables
    sizes = (tables["forms"]["end_term"] - tables["forms"]["first_term"]).astype(int)
    terms = sizes[program.flows].sum()
    for location in tables["locations"][program.start_locations]:
        terms += sizes[tables["assignments"]["form"][location["first_flow"] : location["end_flow"]]].sum()
    return float(300 + ORDER * (terms + 2 * program.variables) + 150 * (len(tables["nodes"]) - program.variables))


def allocate(program: Program, active: Iterable[int], signals: Ints, patience: int) -> Machine:
    """`active` lists the unsafe sets to score, and `signals` the forms to record."""
    tables, count = program.tables, program.variables
    slots, surfaces, automata = len(tables["nodes"]), len(tables["surfaces"]), len(program.start_locations)
    sizes = tables["regions"]["end_face"] - tables["regions"]["first_face"]
    faces, projected = sizes.max(initial=1), sizes[tables["regions"]["kind"] == POLYTOPE].max(initial=0)
    has_nodes = slots > count
    settings = {
        "horizon": program.blueprint.horizon,
        "end": program.blueprint.horizon,
        "tolerance": TOLERANCE,
        "states": program.states,
        "variables": count,
        "start_edge": program.start_edge,
        "signals": len(signals),
        "max_jumps": MAX_JUMPS,
        "max_steps": min(_MAX_STEPS, _MAX_RECORDED // (len(signals) * (ORDER + 1) + 1)),
        "patience": patience,
        "steps_per_pause": int(_NANOSECONDS_PER_PAUSE / step_cost(program)) + 1,
        "has_nodes": has_nodes,
    }
    state: dict[str, Any] = {
        "settings": table(types.SETTINGS, [settings]),
        "unsafe": tables["unsafe"].copy(),
        "signals": signals,
        "start": program.start.copy(),
        "run": np.zeros(1, types.RUN),
        "variables": np.zeros(count, types.VARIABLE),
        "node_states": np.zeros(slots, types.NODE_STATE),
        "surface_states": np.zeros(surfaces, types.SURFACE_STATE),
        "automata": np.zeros(automata, types.AUTOMATON),
        "series": np.zeros((slots, ORDER + 1)),
        "noise": np.zeros((slots, ORDER + 1)),
        "live": np.zeros(slots, np.int64),
        "watched": np.zeros(surfaces, np.int64),
        "closest": np.zeros(2 * len(program.unsafe), types.CLOSEST),
        "closest_weights": np.zeros((2 * len(program.unsafe), faces)),
        "phases": np.zeros(_FIRST_ROWS, types.PHASE),
        "snapshots": np.zeros((_FIRST_ROWS, 2 * count + automata + has_nodes * surfaces)),
        "events": np.zeros(2 * (_FIRST_ROWS + automata + surfaces + len(tables["knots"])), types.EVENT),
        "pieces": np.zeros(_FIRST_ROWS, types.PIECE),
        "recording": np.zeros((_FIRST_ROWS, len(signals) * (ORDER + 1))),
        "recorded_noise": np.zeros((_FIRST_ROWS, len(signals))),
        "adjoint": np.zeros(1, types.ADJOINT),
        "seeds": np.zeros(faces + 1, types.SEED),
        "costate": np.zeros((count, ORDER + 1)),
        "pulled": np.zeros((slots, ORDER + 1)),
        "start_gradient": np.zeros(len(program.start)),
        "stack": np.zeros(2 * len(tables["term_slots"]) + _pushes(tables) + 8, np.int64),
        "staged": np.zeros((len(tables["assignments"]), 2)),
        "vectors": np.zeros((len(VECTOR_ROWS), count)),
        "polynomials": np.zeros((2, 2 * ORDER + 1)),
        "face_series": np.zeros((faces, ORDER + 1)),
        "face_work": np.zeros((len(FACE_ROWS), faces)),
        "system": np.zeros((projected, projected + 2)),
        "intervals": np.zeros((2, _INTERVALS)),
    }
    state["variables"]["flow"], state["variables"]["owner"] = program.flows, program.owners
    state["automata"]["start"] = program.start_locations
    state["closest"]["active"][list(active)] = True
    return Machine(**{**tables, **state})


def _pushes(tables: dict[str, Any]) -> int:
    """A bound on what the nodes push while they are evaluated: the terms of their forms, and five links each."""
    forms = tables["forms"][tables["nodes"]["form"].clip(0)]
    return int((forms["end_term"] - forms["first_term"]).sum()) + 5 * len(forms)
