"""A model compiled by hadsl. Call `simulate`, `gradient` or `sensitivity`.

Each function below is plain NumPy in the states x, params p, inputs u, time t and location flags `at`. On import,
the runtime traces the ones that BLUEPRINT names into tables for its Numba engine.
"""

# Model: ball
#   x[0]: h
#   x[1]: v
#   p[0]: c

from functools import partial

from hadsl.runtime import blueprint as bp
from hadsl.runtime.simulator import Simulator
from hadsl.syntax.diagnostics import Span

here = partial(Span, "models/ball.ha")  # line and column, then where the text ends


def always(x, p, u, t, at):
    return True


def nothing(x, p, u, t, at):
    return []


def flow_flying(x, p, u, t, at):
    # The flow in flying.
    return [
        x[1],  # h'
        -9.81,  # v'
    ]


def invariant_flying(x, p, u, t, at):
    # An invariant of flying.
    return x[0] >= 0


def guard_flying_to_flying(x, p, u, t, at):
    # The guard from flying to flying.
    return x[0] <= 0


def reset_flying_to_flying(x, p, u, t, at):
    # The reset from flying to flying.
    return [
        -p[0] * x[1],  # v
    ]


def jacobian_flying_to_flying(x, p, u, t, at):
    # The Jacobian of the reset from flying to flying: a row for each state that it sets.
    return [
        [0, -p[0]],
    ]


def lie_flying(x, p, u, t, at):
    # Lie derivatives in flying, with inputs held: each is negative on the way into its condition.
    return [
        -x[1],  # h >= 0
        x[1],  # h <= 0
    ]


def initial_values(x, p, u, t, at):
    # The initial values that are not searched.
    return [
        0,  # v
    ]


def unsafe_high_rebound(x, p, u, t, at):
    # The unsafe set high_rebound.
    return x[0] >= 6.5


def faces_high_rebound(x, p, u, t, at):
    # In this member of high_rebound, none of these is above 0.
    return [
        -x[0] + 6.5,
    ]


AUTOMATA = [
    bp.Automaton(
        name="",
        states=[0, 1],
        flow=None,
        start=0,
        implicit=False,
        locations=[
            bp.Location(
                "flying",
                here(8, 10, 8, 16),
                flow=bp.Equations(
                    [0, 1],
                    flow_flying,
                    {0: here(10, 3, 10, 9), 1: here(11, 3, 11, 10)},
                ),
                invariants=[
                    bp.Invariant(invariant_flying, here(9, 3, 9, 19)),
                ],
                edges=[
                    bp.Edge(
                        guard_flying_to_flying,
                        target=0,
                        span=here(12, 3, 12, 42),
                        reset=bp.Equations(
                            [1],
                            reset_flying_to_flying,
                            {1: here(12, 29, 12, 40)},
                        ),
                    ),
                ],
            ),
        ],
    ),
]

SEARCH_VARIABLES = [
    bp.SearchVariable(
        name="c",
        kind="param",
        targets=[0],
        is_vector=False,
        lower=[0.7],
        upper=[0.8],
        fixed=[None],
        span=here(5, 7, 5, 8),
        interpolation=None,
    ),
    bp.SearchVariable(
        name="h",
        kind="initial",
        targets=[0],
        is_vector=False,
        lower=[10],
        upper=[10.2],
        fixed=[None],
        span=here(15, 23, 15, 33),
        interpolation=None,
    ),
]

SPECS = [
    bp.Unsafe(
        name="high_rebound",
        span=here(17, 1, 17, 44),
        at={},
        during=(2.0, 8.0),
        holds=unsafe_high_rebound,
        regions=[
            bp.Region(
                "polytope",
                gate=always,
                faces=faces_high_rebound,
                strict=[False],
            ),
        ],
    ),
]

BLUEPRINT = bp.Blueprint(
    name="ball",
    horizon=8.0,
    states=[
        bp.Variable("h"),
        bp.Variable("v"),
    ],
    params=[
        bp.Variable("c"),
    ],
    inputs=[],
    outputs=[],
    output_values=nothing,
    search_variables=SEARCH_VARIABLES,
    initial=bp.Equations(
        [1],
        initial_values,
        {1: here(15, 35, 15, 40)},
    ),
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
