"""Everything that the kernels read and write: a model's tables, a run's state, and its records."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.bundle import Bundle, Layout
from hadsl.runtime.engine import tables
from hadsl.runtime.engine.tables import record

Rows = NDArray[Any]

# How a run ends, then why a kernel hands control back before that.
HORIZON, BLOCKED, ZENO, SLIDING, DIVERGED, JUMP_LIMIT, STEP_LIMIT = range(7)
RUNNING, PAUSED, FULL, STIFF = range(7, 11)

# The log is a sequence of phases. Steps of one affine or stiff stretch share a phase.
INSTANT, KNOT, FLOW, STIFF_FLOW = range(4)

SETTINGS = record(
    ints="states variables start_edge signals max_jumps max_steps patience steps_per_pause",
    floats="horizon end tolerance",
    flags="guided has_nodes",
)

RUN = record(
    # The series are in s = τ / unit, and are known up to `order`. `carry` is the rounding error of the clock.
    floats="unit taylor_unit carry offset since_event last_length crossing_error shortest_stay",
    ints="order stamp live watched steps jumps next_knot trigger path culprit "
    "rounds anchor piled shrinking "  # for the tests of Zeno behaviour
    "stalls short_stops steps_in_stay patience "
    "kind phases snapshots events pieces",  # the last phase's kind, and the rows in use
    # `arriving` holds from the end of a step to the first jump, and `disturbed` from a jump or knot to the next step.
    # `curved` says that a live node is nonlinear, and `supplied` that Python has made this step's series.
    flags="at_instant arriving disturbed curved curved_flow sliding supplied racing blurred faint logging keeps_states",
)

# The adjoint's place in the log: `position` into `phase`, on its way back to `target`.
ADJOINT = record(floats="position target unit", ints="phase seed steps patience", flags="resumed")

# `resolution` is an absolute error that stays with a variable however small it gets.
VARIABLE = record(floats="peak resolution", ints="owner blame", indices="flow")
NODE_STATE = record(ints="stamp branch blame")

# `now` is the sign at this instant, `after` the sign for a moment from it on, and `before` the sign during the last
# step. `side` picks the branch of the SELECTs on the surface. `lead` is the order of the term that decided `after`.
# `stiff_rate` is the slope at the end of a stiff step, where the flow itself is mostly rounding error; else 0.
# `arrival_rate` is the Lie derivative under the flow that brought the run to the surface, or 0 for a graze.
SURFACE_STATE = record(
    floats="value noise slack earlier_value stiff_rate arrival_rate",
    ints="stamp switch_stamp leap_stamp crossed_step step now after before side entry_side lead",
    flags="undecided turned by_stiff_rate arrived creeping was_clear",
)

AUTOMATON = record(ints="start location edge trial rival trigger", flags="leaving")

# The least value so far. It lies `offset` into `phase`; `edge_phase` is the instant whose time it moves with.
CLOSEST = record(
    floats="value margin time offset slope", ints="region phase edge_phase path hops", flags="inside active"
)

PHASE = record(floats="time length", ints="kind snapshot first_event", flags="curved")

# An edge that was taken, or (with no edge) a surface that was crossed. For a knot, `edge` is its index.
EVENT = record(floats="rate", ints="phase edge surface rival", flags="grazing")
PIECE = record(floats="time length offset", ints="phase")

# The adjoint adds weight · ∇form at `offset` into `phase`. A shift weighs the phase's time, as `form` feels it.
SEED = record(floats="offset weight", ints="phase form", flags="is_shift")

_INTS = Layout(np.int64)
_VECTOR = Layout(np.float64)
_MATRIX = Layout(np.float64, 2)


class Machine(Bundle):
    # The model.
    settings: Annotated[Any, Layout(SETTINGS, 0)]
    term_slots: Annotated[Rows, Layout(np.uint32)]
    term_weights: Annotated[Floats, _VECTOR]
    forms: Annotated[Rows, Layout(tables.FORM)]
    nodes: Annotated[Rows, Layout(tables.NODE)]  # by slot
    surfaces: Annotated[Rows, Layout(tables.SURFACE)]
    tests: Annotated[Rows, Layout(tables.TEST)]
    assignments: Annotated[Rows, Layout(tables.ASSIGNMENT)]
    locations: Annotated[Rows, Layout(tables.LOCATION)]
    edges: Annotated[Rows, Layout(tables.EDGE)]
    knots: Annotated[Rows, Layout(tables.KNOT)]
    faces: Annotated[Rows, Layout(tables.FACE)]
    regions: Annotated[Rows, Layout(tables.REGION)]
    unsafe: Annotated[Rows, Layout(tables.UNSAFE)]
    routes: Annotated[Rows, Layout(tables.ROUTE, 2)]  # (unsafe sets, locations)
    grams: Annotated[Floats, _VECTOR]
    lists: Annotated[Ints, _INTS]
    signals: Annotated[Ints, _INTS]  # the forms to record
    start: Annotated[Floats, _VECTOR]  # the variables' first values, then the values that knots load

    # The run.
    run: Annotated[Any, Layout(RUN, 0)]
    variables: Annotated[Rows, Layout(VARIABLE)]
    node_states: Annotated[Rows, Layout(NODE_STATE)]
    surface_states: Annotated[Rows, Layout(SURFACE_STATE)]
    automata: Annotated[Rows, Layout(AUTOMATON)]
    series: Annotated[Floats, _MATRIX]  # (slots, ORDER + 1)
    noise: Annotated[Floats, _MATRIX]  # a bound on the error of each entry of `series`
    live: Annotated[Ints, _INTS]  # the nodes in use, each after its operands
    watched: Annotated[Ints, _INTS]  # the surfaces in use
    closest: Annotated[Rows, Layout(CLOSEST)]  # for each unsafe set, then for the guards on the way to each
    closest_weights: Annotated[Floats, _MATRIX]  # ∂ value / ∂ face

    # Its records.
    phases: Annotated[Rows, Layout(PHASE)]
    snapshots: Annotated[Floats, _MATRIX]  # variables, their noise, locations, sides
    events: Annotated[Rows, Layout(EVENT)]
    pieces: Annotated[Rows, Layout(PIECE)]
    recording: Annotated[Floats, _MATRIX]  # (pieces, signals · (ORDER + 1))
    recorded_noise: Annotated[Floats, _MATRIX]  # (pieces, signals)

    # The adjoint.
    adjoint: Annotated[Any, Layout(ADJOINT, 0)]
    seeds: Annotated[Rows, Layout(SEED)]
    costate: Annotated[Floats, _MATRIX]  # (variables, ORDER + 1)
    pulled: Annotated[Floats, _MATRIX]  # (slots, ORDER + 1)
    start_gradient: Annotated[Floats, _VECTOR]

    # Scratch space.
    stack: Annotated[Ints, _INTS]
    staged: Annotated[Floats, _MATRIX]  # (assignments, 2): a reset's value and noise
    vectors: Annotated[Floats, _MATRIX]  # a few rows, with an entry for each slot
    polynomials: Annotated[Floats, _MATRIX]  # a few rows of 2 · ORDER + 1
    face_series: Annotated[Floats, _MATRIX]  # (faces, ORDER + 1)
    face_work: Annotated[Floats, _MATRIX]  # a few rows, with an entry for each face
    system: Annotated[Floats, _MATRIX]  # (faces, faces + 1), for projecting on a polytope
    intervals: Annotated[Floats, _MATRIX]
