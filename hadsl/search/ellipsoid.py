"""The robustness ellipsoid: search points whose runs take the same edges as a given run.

Each leg gets a quadratic bisimulation function φ(s, δ) = |L Φ(-s) δ|² of the deviation δ between two runs, s after
each entered the leg. It is constant along the flow, so the flow need not be stable. L is built backwards along the
run, so that φ <= 1 keeps the other run clear of every guard, takes it through the same exit, and lands it, after the
reset, within φ <= 1 of the next leg. L has no weight on what cannot influence a guard.

L has a column for each coordinate and then one for each search variable, since inputs enter anew at their knots.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hadsl.runtime.arrays import Floats
from hadsl.runtime.linearisation import Stay
from hadsl.search.legs import TOUCHING, Leg, legs_of, tolerances

Mask = NDArray[np.bool_]

_SAFETY = 0.9  # of the clearance at sampled times, to cover the times between
_NARROW = 0.5 ** np.array([14, 11, 8, 6, 4, 3, 2, 1])  # of the last sample's time step
_EARLY = 0.2 ** np.arange(1, 4)  # of the first sample's time
_MOST_SHRINKS = 12
_ALLOWANCE = 0.035  # more widens the exit window, but costs every other direction at every jump


class _Exit(NamedTuple):
    """A window about the exit time, Φ at its start, middle and end, and the allowance for the run's curvature."""

    half_width: float
    transitions: Floats
    bend: float


def robustness_ellipsoid(stays: Sequence[Stay], deadline: float) -> Floats | None:
    """L such that the run from z + dz enters each of `stays` in turn whenever |L @ dz| <= 1.

    `deadline` is the first input knot after the last stay begins, or the horizon. None where there is no such
    neighbourhood, or the run is not affine.
    """
    with np.errstate(all="ignore"):
        legs = legs_of(stays, deadline)
        if legs is None:
            return None
        last, coordinates = legs[-1], len(legs[-1].reset)
        entering = _slabs(last, np.eye(coordinates + 1)[None], np.ones((1, len(last.surfaces)), dtype=bool))
        factor: Floats | None = _inscribed([], _widened(entering, last))
        for leg, following in zip(legs[-2::-1], legs[:0:-1], strict=True):
            factor = None if factor is None else _before(leg, following, factor, min(_ALLOWANCE, 1 / len(legs)))
    return None if factor is None else factor[:, :coordinates] @ legs[0].entry + factor[:, coordinates:]


def _before(leg: Leg, following: Leg, factor: Floats, allowance: float) -> Floats | None:
    """L for `leg`, given that of the `following` one.

    A run that leaves τ later than this one, which leaves at T, is then off by Π (Φ(T + τ) δ + y(T + τ) - y(T)), where
    Π projects onto the exit surface along the flow. The second term is of order τ², and gets `allowance` of the radius.
    """
    coordinates = len(leg.reset)
    normal, velocity = leg.surfaces[leg.exit, :-1], (leg.flow.matrix @ leg.sweep.end @ leg.state)[:-1]
    projection = np.eye(coordinates) - np.outer(velocity, normal) / (normal @ velocity)
    landing = factor[:, :coordinates] @ following.reset @ projection
    direct = factor[:, :coordinates] @ following.entry + factor[:, coordinates:]
    leaving = _same_surface(leg.surfaces, leg.surfaces[leg.exit])
    window = _exit_window(leg, leaving, landing, allowance)
    if window is None:
        return None
    landings = [np.hstack([landing @ move[:-1, :-1], direct]) / (1 - window.bend) for move in window.transitions]
    extra = _critical_times(leg)
    times = np.concatenate([leg.sweep.times, extra])
    transitions = np.concatenate([leg.sweep.table, leg.flow.at(extra), window.transitions[::2]])
    early = np.append(times < leg.sweep.times[-1] - window.half_width, [True, True])
    return _inscribed(landings, _widened(_slabs(leg, transitions, early[:, None] | ~leaving), leg))


def _exit_window(leg: Leg, leaving: Mask, landing: Floats, allowance: float) -> _Exit | None:
    """The widest window in which the run crosses its exit steadily, bends little and nears no other surface."""
    end = leg.sweep.end @ leg.state
    others, rate = leg.surfaces[~leaving], leg.surfaces[leg.exit] @ leg.flow.matrix
    for widths, transitions in _windows(leg):
        states = transitions @ leg.state
        bends = np.linalg.norm((states - end)[..., :-1] @ landing.T, axis=-1)
        steady = (states @ rate) / (end @ rate) > 0.25
        clear = (np.abs((states - end) @ others.T) <= 0.75 * np.abs(others @ end)).all(axis=-1)
        fitting = int(np.logical_and.accumulate((steady & clear & (bends <= allowance)).all(axis=1)).sum())
        if fitting:
            before, after = transitions[fitting - 1]
            return _Exit(widths[fitting - 1], np.stack([before, leg.sweep.end, after]), float(bends[:fitting].max()))
    return None


def _windows(leg: Leg) -> Iterator[tuple[Floats, Floats]]:
    """Growing half-widths w, with Φ(T - w) and Φ(T + w): first those on the sweep's times, then narrower ones."""
    times, table, end, _ = leg.sweep
    before = np.flatnonzero(times >= times[-1] / 2)[-2::-1]
    widths = times[-1] - times[before]
    after = np.searchsorted(times, widths * (1 - 1e-9))
    yield widths, np.stack([table[before], table[after] @ end], axis=1)
    widths = widths[0] * _NARROW
    yield widths, leg.flow.at(times[-1] + np.outer(widths, [-1, 1]))


def _same_surface(surfaces: Floats, surface: Floats) -> Mask:
    """Which rows are multiples of `surface`, as an invariant and the guard on its border are."""
    multiples = np.outer(surfaces @ surface / (surface @ surface), surface)
    same = np.abs(surfaces - multiples) <= TOUCHING * np.abs(surfaces)
    return np.asarray(same.all(axis=1) & surfaces.any(axis=1))


def _critical_times(leg: Leg) -> Floats:
    """Where samples could miss a small clearance: just after entry, and where the run turns back from a surface."""
    times = leg.sweep.times
    rates = (leg.sweep.table @ leg.state) @ (leg.surfaces @ leg.flow.matrix).T
    cell, surface = np.nonzero(rates[:-1] * rates[1:] < 0)
    before, after = rates[cell, surface], rates[cell + 1, surface]
    turns = times[cell] + (times[cell + 1] - times[cell]) * before / (before - after)
    return np.concatenate([times[1] * _EARLY, np.unique(turns)])


def _slabs(leg: Leg, transitions: Floats, wanted: Mask) -> Floats:
    """Rows a such that |a @ δ| <= 1 keeps the other run on this run's side of each surface, at each time wanted."""
    rows = leg.surfaces @ transitions
    clearance = np.maximum(np.abs(rows @ leg.state), tolerances(leg.surfaces, leg.sweep.table @ leg.state))
    return np.asarray((rows[..., :-1] / (_SAFETY * clearance[..., None]))[wanted])


def _widened(rows: Floats, leg: Leg) -> Floats:
    return np.hstack([rows, np.zeros((len(rows), leg.entry.shape[1]))])


def _inscribed(cylinders: list[Floats], slabs: Floats) -> Floats | None:
    """L with {|L x| <= 1} inside {|B x| <= 1} for each B in `cylinders`, and inside {|a @ x| <= 1} for each slab.

    In coordinates where the constraints' squares sum to |x|², a ball that holds their intersection is shrunk to fit
    each in turn. The result does not depend on the units of x.
    """
    stacked = np.vstack([*cylinders, slabs])
    if not np.isfinite(stacked).all():
        return None
    units = np.abs(stacked).max(axis=0)
    used = units > 0
    whitened, spreads, basis = np.linalg.svd(stacked[:, used] / units[used], full_matrices=False)
    rank = int((spreads > 1e-14 * spreads[0]).sum())
    *blocks, rows = np.split(whitened[:, :rank], np.cumsum([len(cylinder) for cylinder in cylinders], dtype=int))
    axes = np.eye(rank) * np.sqrt(len(stacked))
    for block in blocks:
        _, extents, directions = np.linalg.svd(block @ axes, full_matrices=False)
        axes -= axes @ directions.T * (1 - 1 / np.maximum(extents, 1)) @ directions
    for shrinks in range(_MOST_SHRINKS + 1):
        images = rows @ axes
        extents = np.linalg.norm(images, axis=1)
        widest = extents.argmax()
        if extents[widest] < 1.02 or shrinks == _MOST_SHRINKS:
            break
        direction = images[widest] / extents[widest]
        axes -= (1 - 1 / extents[widest]) * np.outer(axes @ direction, direction)
    factor = np.zeros((rank, len(units)))
    factor[:, used] = np.linalg.solve(axes, spreads[:rank, None] * basis[:rank]) * units[used]
    return factor * max(extents[widest], 1.0)
