"""Models and helpers that the search tests share."""

from dataclasses import replace
from functools import cache

import numpy as np

from hadsl.compiler.driver import compile_model
from hadsl.resources import EXAMPLES

NAV0_MINIMUM = 0.28511555

TRIANGLE = """
state x, y
x' = 0; y' = 0
initial { x in [-1, 1]; y in [-1, 1]; x + y <= 1 }
horizon 1
unsafe beyond: x + y >= 1.5
unsafe tip: x + 2 * y >= 1.99
unsafe box: 3 <= x <= 5 and 4 <= y <= 6
unsafe ball: norm([x - 3, y - 3]) <= 1
unsafe either: abs(x) >= 3 or y <= -2.5
"""


@cache
def example(name, **settings):
    return compile_model(EXAMPLES / f"{name}.ha", {key: str(value) for key, value in settings.items()}).simulator


def codes(result):
    return [found.code for found in result.diagnostics]


def essence(result):
    """All of a campaign's result but its timings."""
    return [
        (
            each.spec,
            [replace(run, seconds=0.0) for run in each.runs],
            {name: np.asarray(value).tolist() for name, value in each.witness.values.items()},
            each.witness.locations,
        )
        for each in result.results
    ], result.diagnostics
