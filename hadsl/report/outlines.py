"""The outline of a set in the plane that is known only by a test of whether points are in it."""

from collections.abc import Callable, Iterator
from functools import cached_property

import contourpy
import numpy as np
from matplotlib.path import Path

from hadsl.report.scene import Flags
from hadsl.runtime.arrays import Floats

# Takes points of shape (2, count).
Test = Callable[[Floats], Flags]

_HALVINGS = 12


class Grid:
    """Marching squares find the sides of cells that an outline crosses, and bisection finds where."""

    def __init__(self, low: Floats, high: Floats, size: int) -> None:
        self._low, self._step, self._size = low, (high - low) / (size - 1), size

    @cached_property
    def nodes(self) -> Floats:
        rows, columns = np.divmod(np.arange(self._size**2), self._size)
        return self._places(np.column_stack([columns, rows]))

    def area(self, test: Test) -> Path | None:
        vertices, codes = [], []
        for points, kinds in zip(*self._squares(test).filled(0.5, 2), strict=True):
            vertices.append(self._bracket(test, np.asarray(points))[0].T)
            codes.append(np.asarray(kinds))
        return Path(np.concatenate(vertices), np.concatenate(codes)) if vertices else None

    def borders(self, test: Test, opposite: Test) -> Iterator[Floats]:
        """Lines of shape (2, points), with gaps where `opposite` holds on neither side."""
        for points in self._squares(test).lines(0.5):
            inside, outside = self._bracket(test, np.asarray(points))
            yield np.where(opposite(inside) | opposite(outside), inside, np.nan)

    def _squares(self, test: Test) -> contourpy.ContourGenerator:
        mask = test(self.nodes).reshape(self._size, self._size).astype(float)
        return contourpy.contour_generator(z=mask, line_type="Separate", fill_type="OuterCode")

    def _places(self, indices: Floats) -> Floats:
        return np.asarray((self._low + indices * self._step).T)

    def _bracket(self, test: Test, midpoints: Floats) -> tuple[Floats, Floats]:
        """For each midpoint of a cell's side, two close points on that side: one in the set and one not."""
        first, second = self._places(np.floor(midpoints)), self._places(np.ceil(midpoints))
        first_is_in = test(first)
        inside, outside = np.where(first_is_in, first, second), np.where(first_is_in, second, first)
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            is_in = test(middle)
            inside, outside = np.where(is_in, middle, inside), np.where(is_in, outside, middle)
        return inside, outside
