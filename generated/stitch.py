"""A model compiled by hadsl. Call `simulate`, `gradient` or `sensitivity`.

Each function below is plain NumPy in the states x, params p, inputs u, time t and location flags `at`. On import,
the runtime traces the ones that BLUEPRINT names into tables for its Numba engine.
"""

# Model: stitch
#   x[0]: x

from functools import partial

from hadsl.runtime import blueprint as bp
from hadsl.runtime.simulator import Simulator
from hadsl.syntax.diagnostics import Span

here = partial(Span, "models/stitch.ha")  # line and column, then where the text ends


def always(x, p, u, t, at):
    return True


def nothing(x, p, u, t, at):
    return []


def flow_grow(x, p, u, t, at):
    # The flow in grow.
    return [
        x[0],  # x'
    ]


def guard_grow_to_decay(x, p, u, t, at):
    # The guard from grow to decay.
    return x[0] == 1


def lie_grow(x, p, u, t, at):
    # Lie derivatives in grow, with inputs held: each is negative on the way into its condition.
    return [
        x[0],  # x == 1
    ]


def flow_decay(x, p, u, t, at):
    # The flow in decay.
    return [
        -x[0],  # x'
    ]


def guard_decay_to_regrow(x, p, u, t, at):
    # The guard from decay to regrow.
    return x[0] == 0.25


def lie_decay(x, p, u, t, at):
    # Lie derivatives in decay, with inputs held: each is negative on the way into its condition.
    return [
        -x[0],  # x == 0.25
    ]


def flow_regrow(x, p, u, t, at):
    # The flow in regrow.
    return [
        x[0],  # x'
    ]


def unsafe_large(x, p, u, t, at):
    # The unsafe set large.
    return x[0] >= 0.6


def faces_large(x, p, u, t, at):
    # In this member of large, none of these is above 0.
    return [
        -x[0] + 0.6,
    ]


AUTOMATA = [
    bp.Automaton(
        name="",
        states=[0],
        flow=None,
        start=0,
        implicit=False,
        locations=[
            bp.Location(
                "grow",
                here(5, 10, 5, 14),
                flow=bp.Equations(
                    [0],
                    flow_grow,
                    {0: here(5, 17, 5, 23)},
                ),
                edges=[
                    bp.Edge(
                        guard_grow_to_decay,
                        target=1,
                        span=here(5, 25, 5, 47),
                    ),
                ],
            ),
            bp.Location(
                "decay",
                here(6, 10, 6, 15),
                flow=bp.Equations(
                    [0],
                    flow_decay,
                    {0: here(6, 18, 6, 25)},
                ),
                edges=[
                    bp.Edge(
                        guard_decay_to_regrow,
                        target=2,
                        span=here(6, 27, 6, 54),
                    ),
                ],
            ),
            bp.Location(
                "regrow",
                here(7, 10, 7, 16),
                flow=bp.Equations(
                    [0],
                    flow_regrow,
                    {0: here(7, 19, 7, 25)},
                ),
            ),
        ],
    ),
]

SEARCH_VARIABLES = [
    bp.SearchVariable(
        name="x",
        kind="initial",
        targets=[0],
        is_vector=False,
        lower=[0],
        upper=[0.5],
        fixed=[None],
        span=here(9, 21, 9, 29),
        interpolation=None,
    ),
]

SPECS = [
    bp.Unsafe(
        name="large",
        span=here(11, 1, 11, 33),
        at={0: [2]},
        during=None,
        holds=unsafe_large,
        regions=[
            bp.Region(
                "polytope",
                gate=always,
                faces=faces_large,
                strict=[False],
            ),
        ],
    ),
]

BLUEPRINT = bp.Blueprint(
    name="stitch",
    horizon=3.0,
    states=[
        bp.Variable("x"),
    ],
    params=[],
    inputs=[],
    outputs=[],
    output_values=nothing,
    search_variables=SEARCH_VARIABLES,
    initial=None,
    cuts=nothing,
    automata=AUTOMATA,
    specs=SPECS,
)

SIMULATOR = Simulator(BLUEPRINT)


def simulate(values=None, trace=False):
    """One run. `values` maps search variables to values, and those left out are at their centre."""
    return SIMULATOR.simulate(values, trace=trace)


def gradient(values=None):
    """For each spec, the derivatives of its robustness with respect to the search variables."""
    return SIMULATOR.simulate(values, gradient=True).gradient


def sensitivity(values=None):
    """For each state, the derivatives of its final value with respect to the search variables."""
    return SIMULATOR.simulate(values, sensitivity=True).sensitivity
