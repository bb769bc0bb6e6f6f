"""Which signals a figure shows."""

import re
from collections.abc import Sequence

import numpy as np

from hadsl.report.scene import Scene
from hadsl.report.text import suggestion
from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Blueprint, entry_names
from hadsl.syntax.diagnostics import refusal

_MOST_PANELS = 24
_DEFAULT_PANELS = 6
_FEW_RESETS = 20
# A vector of at most this many entries gets a panel for each; a longer one shares a panel.
_SHORT_VECTOR = 4
_NAME = re.compile(r"[^\W\d]\w*(?:\[[\d,]+\])?(?:\.[^\W\d]\w*(?:\[[\d,]+\])?)*")

# Each signal's columns: itself, or a vector's entries.
Catalogue = dict[str, list[str]]


def catalogue(blueprint: Blueprint) -> Catalogue:
    found = {variable.name: entry_names([variable]) for variable in (*blueprint.states, *blueprint.outputs)}
    found |= {name: [name] for name in blueprint.inputs}
    return found | {column: [column] for columns in list(found.values()) for column in columns}


def verify(blueprint: Blueprint, signals: Sequence[str] | None, phase: Sequence[str] | bool) -> None:
    """Raise unless the names can be drawn."""
    known = catalogue(blueprint)
    axes = [] if isinstance(phase, bool) else phase
    for name in (*(signals or ()), *axes):
        if name not in known:
            raise refusal("unknown-signal", f"`{name}` is no state, input or `let`", suggestion(name, known))
    if signals is not None and len(signals) > _MOST_PANELS:
        raise refusal("bad-signals", f"a figure shows at most {_MOST_PANELS} signals, not {len(signals)}")
    if not isinstance(phase, bool):
        columns = [column for name in axes for column in known[name]]
        if len(columns) != 2 or columns[0] == columns[1]:
            raise refusal("bad-signals", "a phase plane needs two different scalars", "name them as in `x[0],x[1]`")


def _mentioned(statement: str, known: Catalogue) -> list[str]:
    condition = statement.partition(":")[2]
    compact = re.sub(r"(?<=[\[,])\s+|\s+(?=[\],])", "", condition)
    return list(dict.fromkeys(name for name in _NAME.findall(compact) if name in known))


def named_by_spec(scene: Scene) -> list[str]:
    """The signals in the spec's condition, in its order. Of a vector, as in `x[N - 1]`, the few entries it reads."""
    known, named = catalogue(scene.blueprint), []
    for name in _mentioned(scene.statement, known):
        read = [column for column in known[name] if column in scene.states_in_spec] if len(known[name]) > 1 else []
        named += read if 0 < len(read) <= _SHORT_VECTOR else [name]
    return named


def default_signals(scene: Scene) -> list[str]:
    """What the spec names, then the states that move, with room kept for the inputs."""
    blueprint, columns = scene.blueprint, scene.columns
    known, named = catalogue(blueprint), named_by_spec(scene)
    owners = {name.rpartition(".")[0] for name in named}
    others = sorted(blueprint.states, key=lambda state: state.name.rpartition(".")[0] not in owners)
    moving = [state.name for state in others if any(_moves(columns[column]) for column in known[state.name])]
    moving = [name for name in moving if not _is_clock(scene, known[name][0])] or moving
    inputs = list(blueprint.inputs[:2])
    names = [*named, *(moving or [state.name for state in blueprint.states])]
    panels = [part for name in names for part in (known[name] if len(known[name]) <= _SHORT_VECTOR else [name])]
    chosen = [name for name in dict.fromkeys(panels) if name not in inputs]
    return [*chosen[: _DEFAULT_PANELS - len(inputs)], *inputs]


def default_phase(scene: Scene) -> list[str] | None:
    """Two signals that move, preferring those that the spec names and their neighbours. None if there are no two."""
    known, states = catalogue(scene.blueprint), entry_names(scene.blueprint.states)
    named, columns = named_by_spec(scene), scene.columns
    owners = {name.rpartition(".")[0] for name in named}
    first = [column for name in named for column in known[name]]
    rest = sorted(states, key=lambda column: (_is_clock(scene, column), column.rpartition(".")[0] not in owners))
    moving: list[str] = []
    for column in dict.fromkeys([*first, *rest]):
        # An output may be a state under another name.
        if _moves(columns[column]) and not any(np.array_equal(columns[column], columns[kept]) for kept in moving):
            moving.append(column)
        if len(moving) == 2:
            return sorted(moving, key=lambda name: states.index(name) if name in states else -1)
    return None


def _is_clock(scene: Scene, column: str) -> bool:
    """Whether a state only counts the time between its many resets, which would draw as a solid block."""
    steps, rises = np.diff(scene.trace.time), np.diff(scene.columns[column])
    flowing, slack = steps > 0, 1e-9 * scene.run.time
    return int(np.count_nonzero(rises[~flowing])) > _FEW_RESETS and np.allclose(
        rises[flowing], steps[flowing], atol=slack
    )


def _moves(samples: Floats) -> bool:
    return bool(samples.size and np.any(samples != samples[0]))
