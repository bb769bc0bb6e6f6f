"""Where to put the locations of an automaton on a page."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse.csgraph import shortest_path

from hadsl.runtime.arrays import Floats

_TWO_INDICES = re.compile(r"(.+)\[(-?\d+),(-?\d+)\]")
_ROUNDS = 200
# More locations than this in a row are folded into rows.
_LONGEST_ROW = 6


def arrange(names: Sequence[str], links: Collection[tuple[int, int]]) -> Floats:
    """Positions of shape (locations, 2), with y downwards, no two of which are closer than about 1."""
    if (grid := _from_indices(names)) is not None:
        return grid
    if len(names) > 4 and len(links) > len(names) ** 2 / 3:
        return _ring(len(names))
    points = _by_stress(len(names), links)
    if np.ptp(points[:, 1]) < 0.5:
        # A chain straightens only slowly.
        points[:, 1] = 0
    gaps = _distances(points) + np.eye(len(names))
    if gaps.min() < 0.5 or np.ptp(points[:, 0]) > _LONGEST_ROW:
        return _rows(len(names))
    return np.asarray(points / gaps.min())


def _from_indices(names: Sequence[str]) -> Floats | None:
    """One family `cell[row, column]` is a grid, with its first row at the bottom."""
    matches = [match for name in names if (match := _TWO_INDICES.fullmatch(name))]
    if len(matches) < len(names) or len({match[1] for match in matches}) > 1:
        return None
    rows, columns = (np.unique([int(match[part]) for match in matches], return_inverse=True)[1] for part in (2, 3))
    return np.column_stack([columns, -rows]).astype(float)


def _ring(size: int) -> Floats:
    angles = 2 * np.pi * np.arange(size) / size
    return np.asarray(np.column_stack([-np.cos(angles), -np.sin(angles)]) / (2 * np.sin(np.pi / size)))


def _rows(size: int) -> Floats:
    """In the order of the file, to and fro, so that a chain's neighbours stay neighbours."""
    rows, columns = np.divmod(np.arange(size), _LONGEST_ROW)
    return np.column_stack([np.where(rows % 2, _LONGEST_ROW - 1 - columns, columns), rows]).astype(float)


def _by_stress(size: int, links: Collection[tuple[int, int]]) -> Floats:
    """Minimise Σ (|pᵢ − pⱼ| − hopsᵢⱼ)² / hopsᵢⱼ² by majorisation, and lay the long axis from left to right."""
    if size <= 2:
        return _rows(size)
    adjacent = np.zeros((size, size))
    for source, target in links:
        adjacent[source, target] = 1
    hops = shortest_path(adjacent, directed=False, unweighted=True)
    hops[np.isinf(hops)] = 2
    np.fill_diagonal(hops, np.inf)
    solve = np.linalg.pinv(_laplacian(hops**-2.0))
    points = _ring(size)
    for _ in range(_ROUNDS):
        points = solve @ _laplacian(1 / (hops * np.maximum(_distances(points), 1e-9))) @ points
    if size > 3 or hops[np.isfinite(hops)].max() > 1:
        points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return np.asarray(points * np.where(points[0] > 0, -1, 1))


def _laplacian(weights: Floats) -> Floats:
    return np.asarray(np.diag(weights.sum(axis=1)) - weights)


def _distances(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))
