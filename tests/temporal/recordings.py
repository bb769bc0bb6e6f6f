"""Recordings and formulas to test the monitor on."""

import math
from typing import NamedTuple

import numpy as np

from hadsl.runtime.temporal.formula import Always, And, Eventually, Not, Or, Predicate, Until
from hadsl.runtime.temporal.monitor import Recording

TERMS = 18
QUARTIC_THROUGH = np.linalg.inv(np.vander(np.linspace(0, 1, 5), increasing=True))


class Piece(NamedTuple):
    """One polynomial in the unit time, or one number, per predicate. A piece of length 0 is an instant."""

    length: float
    scores: list


def record(*pieces, complete=True):
    lengths = np.array([length for length, _ in pieces], float)
    coefficients = np.zeros((len(pieces), len(pieces[0][1]), TERMS))
    for row, (_, scores) in zip(coefficients, pieces, strict=True):
        for target, score in zip(row, scores, strict=True):
            target[: np.size(score)] = score
    return Recording(np.concatenate([[0.0], np.cumsum(lengths)]), lengths, coefficients, complete)


def waves(times, *shapes):
    """Each shape (amplitude, frequency, phase, offset) is the score amplitude·sin(frequency·t + phase) + offset."""
    lengths = np.append(np.diff(times), 0.0)
    coefficients = np.zeros((len(times), len(shapes), TERMS))
    for index, (amplitude, frequency, phase, offset) in enumerate(shapes):
        for power in range(TERMS):
            derivative = amplitude * np.sin(frequency * times + phase + power * np.pi / 2)
            coefficients[:, index, power] = derivative * (frequency * lengths) ** power / math.factorial(power)
        coefficients[:, index, 0] += offset
    return Recording(np.append(times, times[-1]), lengths, coefficients, True)


def wiggle(rng):
    """A quartic with values of about 1 and up to three turns in [0, 1]."""
    return QUARTIC_THROUGH @ rng.uniform(-1, 1, 5)


def random_pieces(rng, horizon, curve, predicates=3):
    """Pieces of whole lengths with a step between any two, and up to two instants at each step."""
    inner = np.flatnonzero(rng.random(horizon - 1) < 0.6) + 1
    pieces = []
    for length in np.diff([0, *inner, horizon]):
        pieces += [Piece(0, [curve(rng)[0] for _ in range(predicates)]) for _ in range(rng.integers(3))]
        pieces.append(Piece(length, [curve(rng) for _ in range(predicates)]))
    return [*pieces, Piece(0, [curve(rng)[0] for _ in range(predicates)])]


def random_formula(rng, depth, room, *, unit=1.0, open_windows=0.2, predicates=3):
    """A formula that looks at most `room` units ahead, with windows of whole units."""

    def build(depth, room):
        if depth == 0:
            return Predicate(int(rng.integers(predicates)))
        kind = (Not, And, Or, Always, Eventually, Until, Always, Eventually)[rng.integers(8)]
        if kind is Not:
            return Not(build(depth - 1, room))
        if kind in (And, Or):
            return kind(tuple(build(rng.integers(depth), room) for _ in range(rng.integers(2, 4))))
        far = int(rng.integers(min(room, 4) + 1))
        near = int(rng.integers(far + 1)) if rng.random() < 0.5 else 0
        window = None if rng.random() < open_windows else (near * unit, far * unit)
        if kind is Until:
            return Until(window, build(rng.integers(depth), room - far), build(rng.integers(depth), room - far))
        return kind(window, build(depth - 1, room - far))

    return build(depth, room)
