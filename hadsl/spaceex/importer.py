"""From a SpaceEx model and its configuration to the text of a `.ha` file."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hadsl.spaceex.alternatives import split_initially
from hadsl.spaceex.config import Settings, find_config, read_config
from hadsl.spaceex.document import read_document
from hadsl.spaceex.draft import Draft, Jumps
from hadsl.spaceex.findings import Findings, Text, refusal
from hadsl.spaceex.horizon import settle_horizon
from hadsl.spaceex.lookup import SystemScope
from hadsl.spaceex.network import Instance, choose_system, components_of, instantiate
from hadsl.spaceex.parser import parse_condition
from hadsl.spaceex.reading import read_automaton
from hadsl.spaceex.terms import FALSE, Condition
from hadsl.spaceex.translation import translate
from hadsl.spaceex.verification import verify
from hadsl.spaceex.writer import Layout, write_model
from hadsl.syntax import limits
from hadsl.syntax.diagnostics import Diagnostic, ModelError


@dataclass(frozen=True)
class Imported:
    """A model in the `.ha` language, with the notes and warnings about what changed on the way."""

    text: str
    diagnostics: tuple[Diagnostic, ...]


def import_model(
    model: Path,
    *,
    config: Path | None = None,
    forbidden: str | None = None,
    jumps: Literal["latest", "earliest"] = "latest",
    pieces: int = 20,
    system: str | None = None,
    horizon: float | None = None,
    initially: str | None = None,
) -> Imported:
    """Translate `model`, or raise ModelError. `system`, `initially`, `forbidden` and `horizon` override the config."""
    _check_options(jumps, pieces, horizon)
    findings = Findings()
    document = read_document(model, findings)
    components = components_of(document)
    config = config or find_config(model, components, required=initially is None)
    settings = read_config(config, findings) if config else {}
    for key, value in {"system": system, "initially": initially, "forbidden": forbidden}.items():
        if value is not None:
            settings[key] = Text(value, f"--{key}")
    root = instantiate(choose_system(components, settings.get("system"), findings), components, findings)
    origin, sources = root.component.origin(root.where), [path.name for path in (model, config) if path]
    if "initially" not in settings:
        raise refusal("no-start", f"{sources[-1]} has no `initially`", hint="add it, or give --initially")
    try:
        draft, unsafe = _drafted(root, settings, jumps, findings)
        length = settle_horizon(draft, settings.get("time-horizon"), horizon)
        text = write_model(root, draft, Layout(model.stem, sources, document.note, jumps, pieces, length, unsafe))
    except RecursionError:
        raise refusal("too-large", "its maps or equalities build on one another too deeply", origin) from None
    verify(text, origin)
    return Imported(text, tuple(findings.said))


def _check_options(jumps: str, pieces: int, horizon: float | None) -> None:
    if jumps not in ("latest", "earliest"):
        raise refusal("option", f"--jumps is `latest` or `earliest`, not `{jumps}`")
    if not 1 <= pieces <= limits.PIECES:
        raise refusal("option", f"--pieces must be from 1 to {limits.PIECES:,}, not {pieces}")
    if horizon is not None and not 0 < horizon < math.inf:
        raise refusal("option", f"--horizon must be a positive number, not {horizon}")


def _drafted(
    root: Instance, settings: Settings, jumps: Jumps, findings: Findings, unite: bool = True
) -> tuple[Draft, Condition | None]:
    """The model, and what it forbids. If the alternatives of `initially` cannot be united, the first may still do."""
    scope, said_before = SystemScope(root), findings.said.copy()
    if not scope.leaves:
        raise refusal("xml", "the system has no location", root.component.origin(root.where))
    parts = [read_automaton(leaf, findings) for leaf in scope.leaves]
    start, unsafe = settings["initially"], settings.get("forbidden")
    initially = split_initially(parse_condition(start, scope), start.origin(), parts, findings, unite)
    forbidden = parse_condition(unsafe, scope) if unsafe and unsafe.value.strip() else None
    if forbidden is None:
        findings.note("no-spec", "nothing is forbidden, so the model has no spec", hint="give one with --forbidden")
    try:
        return translate(root, parts, initially, forbidden or FALSE, jumps, findings), forbidden
    except ModelError:
        if not initially.picks:
            raise
    findings.said = said_before
    return _drafted(root, settings, jumps, findings, unite=False)
