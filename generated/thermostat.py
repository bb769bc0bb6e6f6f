"""A model compiled by hadsl. Call `simulate`, `gradient` or `sensitivity`.

Each function below is plain NumPy in the states x, params p, inputs u, time t and location flags `at`. On import,
the runtime traces the ones that BLUEPRINT names into tables for its Numba engine.
"""

# Model: thermostat
#   x[0]: T

from functools import partial

from hadsl.runtime import blueprint as bp
from hadsl.runtime.simulator import Simulator
from hadsl.syntax.diagnostics import Span

here = partial(Span, "models/thermostat.ha")  # line and column, then where the text ends


def always(x, p, u, t, at):
    return True


def nothing(x, p, u, t, at):
    return []


def flow_heating(x, p, u, t, at):
    # The flow in heating.
    return [
        -0.1 * x[0] + 3.7,  # T'
    ]


def invariant_heating(x, p, u, t, at):
    # An invariant of heating.
    return x[0] <= 22


def guard_heating_to_cooling(x, p, u, t, at):
    # The guard from heating to cooling.
    return x[0] >= 22


def lie_heating(x, p, u, t, at):
    # Lie derivatives in heating, with inputs held: each is negative on the way into its condition.
    return [
        -0.1 * x[0] + 3.7,  # T <= 22
        0.1 * x[0] - 3.7,  # T >= 22
    ]


def flow_cooling(x, p, u, t, at):
    # The flow in cooling.
    return [
        -0.1 * x[0],  # T'
    ]


def invariant_cooling(x, p, u, t, at):
    # An invariant of cooling.
    return x[0] >= 18


def guard_cooling_to_heating(x, p, u, t, at):
    # The guard from cooling to heating.
    return x[0] <= 18


def lie_cooling(x, p, u, t, at):
    # Lie derivatives in cooling, with inputs held: each is negative on the way into its condition.
    return [
        0.1 * x[0],  # T >= 18
        -0.1 * x[0],  # T <= 18
    ]


def unsafe_cold(x, p, u, t, at):
    # The unsafe set cold.
    return x[0] <= 17


def faces_cold(x, p, u, t, at):
    # In this member of cold, none of these is above 0.
    return [
        x[0] - 17,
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
                "heating",
                here(3, 10, 3, 17),
                flow=bp.Equations(
                    [0],
                    flow_heating,
                    {0: here(3, 39, 3, 59)},
                ),
                invariants=[
                    bp.Invariant(invariant_heating, here(3, 20, 3, 37)),
                ],
                edges=[
                    bp.Edge(
                        guard_heating_to_cooling,
                        target=1,
                        span=here(3, 61, 3, 86),
                    ),
                ],
            ),
            bp.Location(
                "cooling",
                here(4, 10, 4, 17),
                flow=bp.Equations(
                    [0],
                    flow_cooling,
                    {0: here(4, 39, 4, 52)},
                ),
                invariants=[
                    bp.Invariant(invariant_cooling, here(4, 20, 4, 37)),
                ],
                edges=[
                    bp.Edge(
                        guard_cooling_to_heating,
                        target=0,
                        span=here(4, 54, 4, 79),
                    ),
                ],
            ),
        ],
    ),
]

SEARCH_VARIABLES = [
    bp.SearchVariable(
        name="T",
        kind="initial",
        targets=[0],
        is_vector=False,
        lower=[18.5],
        upper=[20],
        fixed=[None],
        span=here(5, 24, 5, 34),
        interpolation=None,
    ),
]

SPECS = [
    bp.Unsafe(
        name="cold",
        span=here(7, 1, 7, 32),
        at={0: [1]},
        during=None,
        holds=unsafe_cold,
        regions=[
            bp.Region(
                "polytope",
                gate=always,
                faces=faces_cold,
                strict=[False],
            ),
        ],
    ),
]

BLUEPRINT = bp.Blueprint(
    name="thermostat",
    horizon=25.0,
    states=[
        bp.Variable("T"),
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
