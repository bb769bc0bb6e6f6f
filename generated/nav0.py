"""A model compiled by hadsl. Call `simulate`, `gradient` or `sensitivity`.

Each function below is plain NumPy in the states x, params p, inputs u, time t and location flags `at`. On import,
the runtime traces the ones that BLUEPRINT names into tables for its Numba engine.
"""

# Model: nav0
#   x[0] to x[3]: x

from functools import partial

import numpy as np

from hadsl.runtime import blueprint as bp
from hadsl.runtime.simulator import Simulator
from hadsl.syntax.diagnostics import Span

here = partial(Span, "models/nav0.ha")  # line and column, then where the text ends


def always(x, p, u, t, at):
    return True


def nothing(x, p, u, t, at):
    return []


def flow_cell_0_0(x, p, u, t, at):
    # The flow in cell[0,0].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.09999999999999994,  # x[3]'
    ]


def guard_cell_0_0_to_cell_0_1(x, p, u, t, at):
    # The guard from cell[0,0] to cell[0,1].
    return x[0] >= 1


def guard_cell_0_0_to_cell_1_0(x, p, u, t, at):
    # The guard from cell[0,0] to cell[1,0].
    return x[1] >= 1


def lie_cell_0_0(x, p, u, t, at):
    # Lie derivatives in cell[0,0], with inputs held: each is negative on the way into its condition.
    return [
        -x[2],  # x[0] >= 1
        -x[3],  # x[1] >= 1
    ]


def flow_cell_0_1(x, p, u, t, at):
    # The flow in cell[0,1].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.09999999999999994,  # x[3]'
    ]


def guard_cell_0_1_to_cell_0_0(x, p, u, t, at):
    # The guard from cell[0,1] to cell[0,0].
    return x[0] <= 1


def guard_cell_0_1_to_cell_0_2(x, p, u, t, at):
    # The guard from cell[0,1] to cell[0,2].
    return x[0] >= 2


def guard_cell_0_1_to_cell_1_1(x, p, u, t, at):
    # The guard from cell[0,1] to cell[1,1].
    return x[1] >= 1


def lie_cell_0_1(x, p, u, t, at):
    # Lie derivatives in cell[0,1], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 1
        -x[2],  # x[0] >= 2
        -x[3],  # x[1] >= 1
    ]


def flow_cell_0_2(x, p, u, t, at):
    # The flow in cell[0,2].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.7778174593052022,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.7778174593052023,  # x[3]'
    ]


def guard_cell_0_2_to_cell_0_1(x, p, u, t, at):
    # The guard from cell[0,2] to cell[0,1].
    return x[0] <= 2


def guard_cell_0_2_to_cell_0_3(x, p, u, t, at):
    # The guard from cell[0,2] to cell[0,3].
    return x[0] >= 3


def guard_cell_0_2_to_cell_1_2(x, p, u, t, at):
    # The guard from cell[0,2] to cell[1,2].
    return x[1] >= 1


def lie_cell_0_2(x, p, u, t, at):
    # Lie derivatives in cell[0,2], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 2
        -x[2],  # x[0] >= 3
        -x[3],  # x[1] >= 1
    ]


def flow_cell_0_3(x, p, u, t, at):
    # The flow in cell[0,3].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.7778174593052022,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.7778174593052023,  # x[3]'
    ]


def guard_cell_0_3_to_cell_0_2(x, p, u, t, at):
    # The guard from cell[0,3] to cell[0,2].
    return x[0] <= 3


def guard_cell_0_3_to_cell_1_3(x, p, u, t, at):
    # The guard from cell[0,3] to cell[1,3].
    return x[1] >= 1


def lie_cell_0_3(x, p, u, t, at):
    # Lie derivatives in cell[0,3], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 3
        -x[3],  # x[1] >= 1
    ]


def flow_cell_1_0(x, p, u, t, at):
    # The flow in cell[1,0].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.7778174593052022,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.7778174593052023,  # x[3]'
    ]


def guard_cell_1_0_to_cell_1_1(x, p, u, t, at):
    # The guard from cell[1,0] to cell[1,1].
    return x[0] >= 1


def guard_cell_1_0_to_cell_0_0(x, p, u, t, at):
    # The guard from cell[1,0] to cell[0,0].
    return x[1] <= 1


def guard_cell_1_0_to_cell_2_0(x, p, u, t, at):
    # The guard from cell[1,0] to cell[2,0].
    return x[1] >= 2


def lie_cell_1_0(x, p, u, t, at):
    # Lie derivatives in cell[1,0], with inputs held: each is negative on the way into its condition.
    return [
        -x[2],  # x[0] >= 1
        x[3],  # x[1] <= 1
        -x[3],  # x[1] >= 2
    ]


def flow_cell_1_1(x, p, u, t, at):
    # The flow in cell[1,1].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.09999999999999994,  # x[3]'
    ]


def guard_cell_1_1_to_cell_1_0(x, p, u, t, at):
    # The guard from cell[1,1] to cell[1,0].
    return x[0] <= 1


def guard_cell_1_1_to_cell_1_2(x, p, u, t, at):
    # The guard from cell[1,1] to cell[1,2].
    return x[0] >= 2


def guard_cell_1_1_to_cell_0_1(x, p, u, t, at):
    # The guard from cell[1,1] to cell[0,1].
    return x[1] <= 1


def guard_cell_1_1_to_cell_2_1(x, p, u, t, at):
    # The guard from cell[1,1] to cell[2,1].
    return x[1] >= 2


def lie_cell_1_1(x, p, u, t, at):
    # Lie derivatives in cell[1,1], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 1
        -x[2],  # x[0] >= 2
        x[3],  # x[1] <= 1
        -x[3],  # x[1] >= 2
    ]


def flow_cell_1_2(x, p, u, t, at):
    # The flow in cell[1,2].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.9192388155425117,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.9192388155425116,  # x[3]'
    ]


def guard_cell_1_2_to_cell_1_1(x, p, u, t, at):
    # The guard from cell[1,2] to cell[1,1].
    return x[0] <= 2


def guard_cell_1_2_to_cell_1_3(x, p, u, t, at):
    # The guard from cell[1,2] to cell[1,3].
    return x[0] >= 3


def guard_cell_1_2_to_cell_0_2(x, p, u, t, at):
    # The guard from cell[1,2] to cell[0,2].
    return x[1] <= 1


def guard_cell_1_2_to_cell_2_2(x, p, u, t, at):
    # The guard from cell[1,2] to cell[2,2].
    return x[1] >= 2


def lie_cell_1_2(x, p, u, t, at):
    # Lie derivatives in cell[1,2], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 2
        -x[2],  # x[0] >= 3
        x[3],  # x[1] <= 1
        -x[3],  # x[1] >= 2
    ]


def flow_cell_1_3(x, p, u, t, at):
    # The flow in cell[1,3].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] - 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.09999999999999978,  # x[3]'
    ]


def guard_cell_1_3_to_cell_1_2(x, p, u, t, at):
    # The guard from cell[1,3] to cell[1,2].
    return x[0] <= 3


def guard_cell_1_3_to_cell_0_3(x, p, u, t, at):
    # The guard from cell[1,3] to cell[0,3].
    return x[1] <= 1


def guard_cell_1_3_to_cell_2_3(x, p, u, t, at):
    # The guard from cell[1,3] to cell[2,3].
    return x[1] >= 2


def lie_cell_1_3(x, p, u, t, at):
    # Lie derivatives in cell[1,3], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 3
        x[3],  # x[1] <= 1
        -x[3],  # x[1] >= 2
    ]


def flow_cell_2_0(x, p, u, t, at):
    # The flow in cell[2,0].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.9192388155425117,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.9192388155425116,  # x[3]'
    ]


def guard_cell_2_0_to_cell_2_1(x, p, u, t, at):
    # The guard from cell[2,0] to cell[2,1].
    return x[0] >= 1


def guard_cell_2_0_to_cell_1_0(x, p, u, t, at):
    # The guard from cell[2,0] to cell[1,0].
    return x[1] <= 2


def guard_cell_2_0_to_cell_3_0(x, p, u, t, at):
    # The guard from cell[2,0] to cell[3,0].
    return x[1] >= 3


def lie_cell_2_0(x, p, u, t, at):
    # Lie derivatives in cell[2,0], with inputs held: each is negative on the way into its condition.
    return [
        -x[2],  # x[0] >= 1
        x[3],  # x[1] <= 2
        -x[3],  # x[1] >= 3
    ]


def flow_cell_2_1(x, p, u, t, at):
    # The flow in cell[2,1].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] - 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.09999999999999978,  # x[3]'
    ]


def guard_cell_2_1_to_cell_2_0(x, p, u, t, at):
    # The guard from cell[2,1] to cell[2,0].
    return x[0] <= 1


def guard_cell_2_1_to_cell_2_2(x, p, u, t, at):
    # The guard from cell[2,1] to cell[2,2].
    return x[0] >= 2


def guard_cell_2_1_to_cell_1_1(x, p, u, t, at):
    # The guard from cell[2,1] to cell[1,1].
    return x[1] <= 2


def guard_cell_2_1_to_cell_3_1(x, p, u, t, at):
    # The guard from cell[2,1] to cell[3,1].
    return x[1] >= 3


def lie_cell_2_1(x, p, u, t, at):
    # Lie derivatives in cell[2,1], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 1
        -x[2],  # x[0] >= 2
        x[3],  # x[1] <= 2
        -x[3],  # x[1] >= 3
    ]


def flow_cell_2_2(x, p, u, t, at):
    # The flow in cell[2,2].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] - 0.7778174593052022,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.7778174593052025,  # x[3]'
    ]


def guard_cell_2_2_to_cell_2_1(x, p, u, t, at):
    # The guard from cell[2,2] to cell[2,1].
    return x[0] <= 2


def guard_cell_2_2_to_cell_2_3(x, p, u, t, at):
    # The guard from cell[2,2] to cell[2,3].
    return x[0] >= 3


def guard_cell_2_2_to_cell_1_2(x, p, u, t, at):
    # The guard from cell[2,2] to cell[1,2].
    return x[1] <= 2


def guard_cell_2_2_to_cell_3_2(x, p, u, t, at):
    # The guard from cell[2,2] to cell[3,2].
    return x[1] >= 3


def lie_cell_2_2(x, p, u, t, at):
    # Lie derivatives in cell[2,2], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 2
        -x[2],  # x[0] >= 3
        x[3],  # x[1] <= 2
        -x[3],  # x[1] >= 3
    ]


def flow_cell_2_3(x, p, u, t, at):
    # The flow in cell[2,3].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] - 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] + 0.09999999999999978,  # x[3]'
    ]


def guard_cell_2_3_to_cell_2_2(x, p, u, t, at):
    # The guard from cell[2,3] to cell[2,2].
    return x[0] <= 3


def guard_cell_2_3_to_cell_1_3(x, p, u, t, at):
    # The guard from cell[2,3] to cell[1,3].
    return x[1] <= 2


def guard_cell_2_3_to_cell_3_3(x, p, u, t, at):
    # The guard from cell[2,3] to cell[3,3].
    return x[1] >= 3


def lie_cell_2_3(x, p, u, t, at):
    # Lie derivatives in cell[2,3], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 3
        x[3],  # x[1] <= 2
        -x[3],  # x[1] >= 3
    ]


def flow_cell_3_0(x, p, u, t, at):
    # The flow in cell[3,0].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.10000000000000016,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 1.2,  # x[3]'
    ]


def guard_cell_3_0_to_cell_3_1(x, p, u, t, at):
    # The guard from cell[3,0] to cell[3,1].
    return x[0] >= 1


def guard_cell_3_0_to_cell_2_0(x, p, u, t, at):
    # The guard from cell[3,0] to cell[2,0].
    return x[1] <= 3


def lie_cell_3_0(x, p, u, t, at):
    # Lie derivatives in cell[3,0], with inputs held: each is negative on the way into its condition.
    return [
        -x[2],  # x[0] >= 1
        x[3],  # x[1] <= 3
    ]


def flow_cell_3_1(x, p, u, t, at):
    # The flow in cell[3,1].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 1.2,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.09999999999999994,  # x[3]'
    ]


def guard_cell_3_1_to_cell_3_0(x, p, u, t, at):
    # The guard from cell[3,1] to cell[3,0].
    return x[0] <= 1


def guard_cell_3_1_to_cell_3_2(x, p, u, t, at):
    # The guard from cell[3,1] to cell[3,2].
    return x[0] >= 2


def guard_cell_3_1_to_cell_2_1(x, p, u, t, at):
    # The guard from cell[3,1] to cell[2,1].
    return x[1] <= 3


def lie_cell_3_1(x, p, u, t, at):
    # Lie derivatives in cell[3,1], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 1
        -x[2],  # x[0] >= 2
        x[3],  # x[1] <= 3
    ]


def flow_cell_3_2(x, p, u, t, at):
    # The flow in cell[3,2].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.9192388155425117,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 0.9192388155425116,  # x[3]'
    ]


def guard_cell_3_2_to_cell_3_1(x, p, u, t, at):
    # The guard from cell[3,2] to cell[3,1].
    return x[0] <= 2


def guard_cell_3_2_to_cell_3_3(x, p, u, t, at):
    # The guard from cell[3,2] to cell[3,3].
    return x[0] >= 3


def guard_cell_3_2_to_cell_2_2(x, p, u, t, at):
    # The guard from cell[3,2] to cell[2,2].
    return x[1] <= 3


def lie_cell_3_2(x, p, u, t, at):
    # Lie derivatives in cell[3,2], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 2
        -x[2],  # x[0] >= 3
        x[3],  # x[1] <= 3
    ]


def flow_cell_3_3(x, p, u, t, at):
    # The flow in cell[3,3].
    return [
        x[2],  # x[0]'
        x[3],  # x[1]'
        -1.2 * x[2] + 0.1 * x[3] + 0.10000000000000016,  # x[2]'
        0.1 * x[2] - 1.2 * x[3] - 1.2,  # x[3]'
    ]


def guard_cell_3_3_to_cell_3_2(x, p, u, t, at):
    # The guard from cell[3,3] to cell[3,2].
    return x[0] <= 3


def guard_cell_3_3_to_cell_2_3(x, p, u, t, at):
    # The guard from cell[3,3] to cell[2,3].
    return x[1] <= 3


def lie_cell_3_3(x, p, u, t, at):
    # Lie derivatives in cell[3,3], with inputs held: each is negative on the way into its condition.
    return [
        x[2],  # x[0] <= 3
        x[3],  # x[1] <= 3
    ]


def unsafe_crash(x, p, u, t, at):
    # The unsafe set crash.
    return np.sqrt(x[2] ** 2 + x[3] ** 2 + (x[1] - 0.5) ** 2 + (x[0] - 3.5) ** 2) <= 0.3


def axes_crash(x, p, u, t, at):
    # The offset from the centre of a ball of crash.
    return [
        x[2],
        x[3],
        x[1] - 0.5,
        x[0] - 3.5,
    ]


AUTOMATA = [
    bp.Automaton(
        name="",
        states=[0, 1, 2, 3],
        flow=None,
        start=12,
        implicit=False,
        locations=[
            bp.Location(
                "cell[0,0]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_0_0,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_0_0_to_cell_0_1,
                        target=1,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_0_0_to_cell_1_0,
                        target=4,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[0,1]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_0_1,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_0_1_to_cell_0_0,
                        target=0,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_0_1_to_cell_0_2,
                        target=2,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_0_1_to_cell_1_1,
                        target=5,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[0,2]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_0_2,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_0_2_to_cell_0_1,
                        target=1,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_0_2_to_cell_0_3,
                        target=3,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_0_2_to_cell_1_2,
                        target=6,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[0,3]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_0_3,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_0_3_to_cell_0_2,
                        target=2,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_0_3_to_cell_1_3,
                        target=7,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[1,0]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_1_0,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_1_0_to_cell_1_1,
                        target=5,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_1_0_to_cell_0_0,
                        target=0,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_0_to_cell_2_0,
                        target=8,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[1,1]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_1_1,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_1_1_to_cell_1_0,
                        target=4,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_1_to_cell_1_2,
                        target=6,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_1_1_to_cell_0_1,
                        target=1,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_1_to_cell_2_1,
                        target=9,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[1,2]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_1_2,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_1_2_to_cell_1_1,
                        target=5,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_2_to_cell_1_3,
                        target=7,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_1_2_to_cell_0_2,
                        target=2,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_2_to_cell_2_2,
                        target=10,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[1,3]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_1_3,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_1_3_to_cell_1_2,
                        target=6,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_3_to_cell_0_3,
                        target=3,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_1_3_to_cell_2_3,
                        target=11,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[2,0]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_2_0,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_2_0_to_cell_2_1,
                        target=9,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_2_0_to_cell_1_0,
                        target=4,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_0_to_cell_3_0,
                        target=12,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[2,1]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_2_1,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_2_1_to_cell_2_0,
                        target=8,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_1_to_cell_2_2,
                        target=10,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_2_1_to_cell_1_1,
                        target=5,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_1_to_cell_3_1,
                        target=13,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[2,2]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_2_2,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_2_2_to_cell_2_1,
                        target=9,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_2_to_cell_2_3,
                        target=11,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_2_2_to_cell_1_2,
                        target=6,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_2_to_cell_3_2,
                        target=14,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[2,3]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_2_3,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_2_3_to_cell_2_2,
                        target=10,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_3_to_cell_1_3,
                        target=7,
                        span=here(20, 18, 20, 58),
                    ),
                    bp.Edge(
                        guard_cell_2_3_to_cell_3_3,
                        target=15,
                        span=here(21, 18, 21, 62),
                    ),
                ],
            ),
            bp.Location(
                "cell[3,0]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_3_0,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_3_0_to_cell_3_1,
                        target=13,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_3_0_to_cell_2_0,
                        target=8,
                        span=here(20, 18, 20, 58),
                    ),
                ],
            ),
            bp.Location(
                "cell[3,1]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_3_1,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_3_1_to_cell_3_0,
                        target=12,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_3_1_to_cell_3_2,
                        target=14,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_3_1_to_cell_2_1,
                        target=9,
                        span=here(20, 18, 20, 58),
                    ),
                ],
            ),
            bp.Location(
                "cell[3,2]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_3_2,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_3_2_to_cell_3_1,
                        target=13,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_3_2_to_cell_3_3,
                        target=15,
                        span=here(19, 18, 19, 62),
                    ),
                    bp.Edge(
                        guard_cell_3_2_to_cell_2_2,
                        target=10,
                        span=here(20, 18, 20, 58),
                    ),
                ],
            ),
            bp.Location(
                "cell[3,3]",
                here(14, 12, 14, 16),
                flow=bp.Equations(
                    [0, 1, 2, 3],
                    flow_cell_3_3,
                    {0: here(16, 5, 16, 23), 2: here(17, 5, 17, 56)},
                ),
                edges=[
                    bp.Edge(
                        guard_cell_3_3_to_cell_3_2,
                        target=14,
                        span=here(18, 18, 18, 58),
                    ),
                    bp.Edge(
                        guard_cell_3_3_to_cell_2_3,
                        target=11,
                        span=here(20, 18, 20, 58),
                    ),
                ],
            ),
        ],
    ),
]

SEARCH_VARIABLES = [
    bp.SearchVariable(
        name="x",
        kind="initial",
        targets=[0, 1, 2, 3],
        is_vector=True,
        lower=[0.2, 3.2, -0.4, -0.4],
        upper=[0.8, 3.8, 0.4, 0.4],
        fixed=[None, None, None, None],
        span=here(25, 27, 25, 73),
        interpolation=None,
    ),
]

SPECS = [
    bp.Unsafe(
        name="crash",
        span=here(27, 1, 27, 65),
        at={0: [3]},
        during=None,
        holds=unsafe_crash,
        regions=[
            bp.Region(
                "ball",
                gate=always,
                faces=axes_crash,
                strict=[False, False, False, False],
                radius=0.3,
                outside=False,
                unit=1.0,
            ),
        ],
    ),
]

BLUEPRINT = bp.Blueprint(
    name="nav0",
    horizon=12.0,
    states=[
        bp.Variable("x", 4),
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
