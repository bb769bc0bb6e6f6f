"""A run cut into legs, in each of which the flow is affine and no guard surface is crossed.

Only the coordinates that can influence a surface are kept. A 1 is appended to them, so that flows and surfaces are
linear maps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.linearisation import Stay
from hadsl.search.exponential import AffineFlow, Sweep

TOUCHING = 1e-8
"""A surface's value counts as zero below this fraction of the terms that it is the sum of."""

_MOST_COORDINATES = 64
_MOST_LEGS = 100
_SAMPLES = 32, 2048


class Leg(NamedTuple):
    """A stretch of flow from `state`, which ends on row `exit` of `surfaces`.

    The last surface is the deadline: the next input knot, or the horizon. On entry the deviation from this run is
    reset @ (the deviation on the previous leg's exit surface) + entry @ dz.
    """

    flow: AffineFlow
    sweep: Sweep
    state: Floats
    surfaces: Floats
    exit: int
    reset: Floats
    entry: Floats


def legs_of(stays: Sequence[Stay], deadline: float) -> list[Leg] | None:
    """The legs of `stays`, with just one for the last stay. `deadline` is the first knot after them, or the horizon.

    None if a stay is not affine, or if the run is too long or too large for dense tables.
    """
    if len(stays) > _MOST_LEGS or not all(stay.affine for stay in stays):
        return None
    kept = _influential(stays)
    if len(kept) > _MOST_COORDINATES:
        return None
    legs: list[Leg] = []
    for index, stay in enumerate(stays):
        knot = next((later.end for later in stays[index:-1] if later.exit is None), deadline)
        whole = _leg(stay, kept, knot)
        for leg in [whole] if stay is stays[-1] else _split(whole):
            legs.append(leg)
            if len(legs) > _MOST_LEGS or not (leg.sweep.resolved and np.isfinite(leg.sweep.end).all()):
                return None
    return legs


def tolerances(surfaces: Floats, states: Floats) -> Floats:
    """For each surface, the value below which the run is taken to touch it."""
    terms = np.abs(surfaces) @ np.abs(states).max(axis=0)
    return np.asarray(TOUCHING * np.where(terms > 0, terms, np.abs(surfaces).max(axis=1, initial=1.0)))


def _influential(stays: Sequence[Stay]) -> Ints:
    """Time, the coordinates that a surface reads, and all that flow or are reset into those."""
    reached = np.logical_or.reduce([stay.normals.any(axis=0) for stay in stays])
    reached[-1] = True
    maps = {id(matrix): matrix for stay in stays for matrix in (stay.flow, stay.reset)}.values()
    targets = np.concatenate([np.repeat(np.arange(len(reached)), np.diff(matrix.indptr)) for matrix in maps])
    sources = np.concatenate([matrix.indices for matrix in maps])
    while len(added := sources[reached[targets] & ~reached[sources]]):
        reached[added] = True
    return np.flatnonzero(reached)


def _leg(stay: Stay, kept: Ints, deadline: float) -> Leg:
    block = np.ix_(kept, kept)
    flow = AffineFlow(stay.flow.toarray()[block], stay.offset[kept])
    clock = np.zeros(len(kept) + 1)
    clock[-2:] = 1.0, -deadline
    surfaces = np.vstack([np.column_stack([stay.normals[:, kept], stay.levels]), clock])
    return Leg(
        flow,
        _sweep(flow, stay.end - stay.start),
        np.append(stay.state[kept], 1.0),
        surfaces,
        len(surfaces) - 1 if stay.exit is None else stay.exit,
        stay.reset.toarray()[block],
        stay.entry.toarray()[kept],
    )


def _sweep(flow: AffineFlow, duration: float) -> Sweep:
    return flow.sweep(np.eye(len(flow.matrix)), duration, *_SAMPLES)


def _split(leg: Leg) -> Iterator[Leg]:
    """Cut a leg where it crosses a surface without jumping, as it may one atom of a compound guard."""
    while crossing := _first_crossing(leg):
        time, surface = crossing
        head = leg._replace(sweep=_sweep(leg.flow, time), exit=surface)
        yield head
        leg = leg._replace(
            sweep=_sweep(leg.flow, leg.sweep.times[-1] - time),
            state=head.sweep.end @ leg.state,
            reset=np.eye(len(leg.reset)),
            entry=np.zeros_like(leg.entry),
        )
    yield leg


def _first_crossing(leg: Leg) -> tuple[float, int] | None:
    times, states = leg.sweep.times, leg.sweep.table @ leg.state
    values = states @ leg.surfaces.T
    sides = np.sign(values) * (np.abs(values) > tolerances(leg.surfaces, states))
    crossings = []
    for surface in np.flatnonzero((sides.max(axis=0) > 0) & (sides.min(axis=0) < 0)):
        clear = np.flatnonzero(sides[:, surface])
        change = np.flatnonzero(np.diff(sides[clear, surface]))[0]
        low, high = times[clear[change : change + 2]]
        row = leg.surfaces[surface]
        time = brentq(lambda t, row=row: row @ leg.flow.at(t) @ leg.state, low, high, xtol=1e-14 * high)
        crossings.append((float(time), int(surface)))
    return min(crossings, default=None)
