"""An automaton as boxes and arrows, with a run's path on it. The report's template turns these into SVG."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hadsl.report import arrows, layout
from hadsl.report.origin import Origin
from hadsl.report.route import local_name
from hadsl.report.text import shorten
from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Automaton
from hadsl.runtime.results import Jump

_MOST_BOXES = 64
# Up to this many boxes, the arrows have room for their guards.
_FEW_BOXES = 4
_CHARACTER_WIDTH = 7.4
# In pixels across and down: the size to aim at, and the least and most room between boxes.
_PAGE = np.array([860, 560])
_ROOM_BETWEEN = ([72, 66], [250, 150])
_GUARD = re.compile(r"(?:when )?(.*?) ?\bgoto\b.*")

# Whether the run comes here up to the deciding time, only after it, or never.
Use = Literal["before", "after", "never"]


@dataclass(frozen=True)
class Box:
    name: str
    x: float
    y: float
    use: Use
    is_start: bool
    is_deciding: bool
    is_unsafe: bool


@dataclass(frozen=True)
class Arrow:
    """All edges from one location to another."""

    curve: arrows.Curve
    use: Use
    label: str
    statements: list[str]


@dataclass(frozen=True)
class Diagram:
    name: str
    view: tuple[float, float, float, float]
    box_size: tuple[float, float]
    boxes: list[Box]
    arrows: list[Arrow]
    jumps: int
    left_out: int


def draw(
    automaton: Automaton, jumps: Sequence[Jump], until: float | None, unsafe: Collection[int], origin: Origin
) -> Diagram:
    """`jumps` are this automaton's, and `unsafe` has its locations that the spec names."""
    path = [automaton.start, *(automaton.locations[j.edge.location].edges[j.edge.edge].target for j in jumps)]
    decided = sum(until is None or jump.time <= until for jump in jumps)
    shown = _shown(automaton, path, unsafe)
    names = [shorten(local_name(automaton.name, automaton.locations[place].name), 28) for place in shown]
    statements = _statements(automaton, shown, origin)
    half = np.array([max(36, 10 + _CHARACTER_WIDTH * max(map(len, names)) / 2), 16])
    few = len(shown) <= _FEW_BOXES
    places = layout.arrange(names, statements)
    room = np.clip(_PAGE / (np.ptp(places, axis=0) + 1) - 2 * half, *_ROOM_BETWEEN)
    if few:
        widest = max((len(_label(texts, [1])) for texts in statements.values()), default=0)
        room[0] = max(room[0], _CHARACTER_WIDTH * (widest + 1))
    centres = places * (2 * half + room)

    first_visit = {place: step for step, place in reversed(list(enumerate(path)))}
    boxes = [
        Box(
            name,
            x,
            y,
            _use(first_visit.get(place), decided),
            is_start=place == automaton.start,
            is_deciding=until is not None and place == path[decided],
            is_unsafe=place in unsafe,
        )
        for name, place, (x, y) in zip(names, shown, centres.tolist(), strict=True)
    ]
    steps = defaultdict(list)
    for step in range(1, len(path)):
        steps[path[step - 1], path[step]].append(step)
    drawn = []
    for (source, target), texts in statements.items():
        taken = steps[shown[source], shown[target]]
        curve = (
            arrows.loop(centres[source], half) if source == target else arrows.between(source, target, centres, half)
        )
        drawn.append(Arrow(curve, _use(min(taken, default=None), decided), _label(texts if few else [], taken), texts))
    size = (2 * float(half[0]), 2 * float(half[1]))
    left_out = len(automaton.locations) - len(shown)
    return Diagram(automaton.name, _view(centres, half, drawn), size, boxes, drawn, len(jumps), left_out)


def _shown(automaton: Automaton, path: Sequence[int], unsafe: Collection[int]) -> list[int]:
    """Every location; or of very many, those on the path, then the unsafe ones, then the path's neighbours."""
    if len(automaton.locations) <= _MOST_BOXES:
        return list(range(len(automaton.locations)))
    visited = dict.fromkeys(path)
    beside = (edge.target for place in visited for edge in automaton.locations[place].edges)
    return sorted(list(dict.fromkeys([*visited, *unsafe, *beside]))[:_MOST_BOXES])


def _statements(automaton: Automaton, shown: Sequence[int], origin: Origin) -> dict[tuple[int, int], list[str]]:
    """The source of the edges between each two boxes."""
    box_of = {place: box for box, place in enumerate(shown)}
    found = defaultdict(list)
    for place in shown:
        for edge in automaton.locations[place].edges:
            if edge.target in box_of:
                found[box_of[place], box_of[edge.target]].append(origin.quote(edge.span))
    return found


def _use(step: int | None, decided: int) -> Use:
    return "never" if step is None else "before" if step <= decided else "after"


def _label(statements: Sequence[str], steps: Sequence[int]) -> str:
    guards = " | ".join(_GUARD.sub(r"\1", statement) for statement in statements)
    order = f"{len(steps):,}×" if len(steps) > 3 else ", ".join(map(str, steps))
    return f"{shorten(guards, 26)} ({order})" if guards and order else shorten(guards, 26) or order


def _view(centres: Floats, half: Floats, drawn: Sequence[Arrow]) -> tuple[float, float, float, float]:
    """The corner, width and height of a frame around the boxes and the arrows' labels."""
    corners = [*(centres - half - [34, 12]), *(centres + half + 12)]
    for arrow in drawn:
        width = _CHARACTER_WIDTH * len(arrow.label)
        left = arrow.curve.x - width * {"start": 0, "middle": 0.5, "end": 1}[arrow.curve.anchor]
        corners += [np.array([left - 8, arrow.curve.y - 14]), np.array([left + width + 8, arrow.curve.y + 14])]
    low, high = np.min(corners, axis=0).round(), np.max(corners, axis=0).round()
    return low[0].item(), low[1].item(), (high - low)[0].item(), (high - low)[1].item()
