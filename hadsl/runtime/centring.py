"""A central point of a polytope."""

import numpy as np
from scipy.optimize import linprog

from hadsl.runtime.arrays import Floats


def central_point(matrix: Floats, bound: Floats) -> Floats | None:
    """The centre of the largest ball in {|y| <= 1, matrix @ y <= bound}, or None if that set is empty.

    A coordinate that no cut reads stays at 0. A pair of opposite cuts is an equality, and leaves no room for a ball;
    it is then met exactly, and the ball lies within it.
    """
    read, norms = np.abs(matrix).sum(axis=0) > 0, np.linalg.norm(matrix, axis=1)
    rows, limits = matrix[norms > 0][:, read] / norms[norms > 0, None], bound[norms > 0] / norms[norms > 0]
    count = int(read.sum())
    if count == 0:
        return None
    opposed = (rows @ rows.T < -1 + 1e-12) & (limits[:, None] + limits < 1e-12)
    room = np.concatenate([~opposed.any(axis=1), np.ones(2 * count)])
    faces = np.column_stack([np.vstack([rows, np.eye(count), -np.eye(count)]), room])
    free: list[tuple[float | None, float | None]] = [(None, None)] * count
    found = linprog(-np.eye(count + 1)[-1], faces, np.append(limits, np.ones(2 * count)), bounds=[*free, (0, None)])
    if found.x is None:
        return None
    point = np.zeros(len(read))
    point[read] = found.x[:-1]
    return point
