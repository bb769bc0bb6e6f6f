"""Result files: a search's JSON, and with it all that is needed to run the witnesses on another machine."""

import base64
import binascii
import hashlib
import json
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hadsl.report import documents
from hadsl.report.documents import FORMAT, Document
from hadsl.report.origin import Origin
from hadsl.runtime.arrays import Value
from hadsl.runtime.simulator import Simulator
from hadsl.search.results import Falsification
from hadsl.syntax.diagnostics import refusal
from hadsl.version import VERSION

Kind = TypeVar("Kind")

_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}


@dataclass(frozen=True)
class StoredResult:
    spec: str
    falsified: bool
    robustness: float
    values: dict[str, Value]


@dataclass(frozen=True)
class ResultFile:
    """`horizon` is the one that the runs had, and `interpolations` has each input's."""

    origin: Origin
    horizon: float
    interpolations: dict[str, str]
    results: tuple[StoredResult, ...]


def encode(campaign: Falsification, origin: Origin, simulator: Simulator) -> str:
    inputs = {
        variable.name: {
            "interpolation": variable.interpolation,
            "times": _knot_times(variable.interpolation, len(variable.lower), simulator.horizon),
        }
        for variable in simulator.space.variables
        if variable.kind == "input"
    }
    document = {
        "format": FORMAT,
        "version": VERSION,
        **documents.of_falsification(campaign),
        "diagnostics": [documents.of_diagnostic(found) for found in campaign.diagnostics],
        "horizon": simulator.horizon,
        "inputs": inputs,
        "model": {
            "name": simulator.name,
            "path": _portable(origin.path),
            "set": origin.settings,
            "horizon": origin.horizon,
            "files": {_portable(name): _encode_file(content) for name, content in origin.files.items()},
        },
    }
    return documents.dumps(document, indent=1) + "\n"


def _portable(path: str) -> str:
    return path.replace(os.sep, "/")


def _knot_times(interpolation: str | None, values: int, horizon: float) -> list[float]:
    """Where each held piece starts, or each knot lies."""
    return [float(time) for time in np.linspace(0, horizon, values, endpoint=interpolation != "hold")]


def _encode_file(content: bytes) -> Document:
    try:
        body = {"text": content.decode("utf-8")}
    except UnicodeDecodeError:
        body = {"base64": base64.b64encode(content).decode("ascii")}
    return {"sha256": hashlib.sha256(content).hexdigest(), **body}


class _Damaged(Exception):
    """Says which field is wrong."""


def read(path: Path) -> ResultFile:
    document = _parse(path)
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        message = f"{path} has format {version}, and hadsl {VERSION} reads only up to {FORMAT}"
        raise refusal("newer-result", message, "upgrade hadsl")
    if version != FORMAT or "results" not in document:
        raise refusal("not-a-result", f"{path} is not a result file", "`hadsl falsify --out FILE` writes one")
    if "model" not in document:
        hint = "`falsify --json` prints no model; `falsify --out FILE` writes a file that can be replayed"
        raise refusal("not-a-result", f"{path} holds results but no model", hint)
    try:
        return _decode(document)
    except _Damaged as damage:
        raise refusal("damaged-result", f"{path} is damaged: {damage}") from None


def _parse(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise refusal("unreadable-file", f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None
    except (ValueError, RecursionError) as error:
        if path.suffix == ".ha":
            hint = "`hadsl simulate` runs a model; `replay` takes what `falsify --out` wrote"
            raise refusal("not-a-result", f"{path} is not a result file", hint) from None
        place = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise refusal("damaged-result", f"{path} is damaged or cut short: it is not JSON{place}") from None


def _decode(document: Document) -> ResultFile:
    model = _field(document, "model", dict)
    files = {name: _decode_file(name, entry) for name, entry in _field(model, "files", dict).items()}
    path = _field(model, "path", str)
    if path not in files:
        raise _Damaged(f"it lacks the text of its model, {path}")
    settings = _field(model, "set", dict)
    override = None if model.get("horizon") is None else _number(model["horizon"], "horizon")
    results = tuple(map(_decode_result, _field(document, "results", list)))
    if not results:
        raise _Damaged("`results` is empty")
    return ResultFile(
        Origin(path, files, {name: _field(settings, name, str) for name in settings}, override),
        _number(document.get("horizon"), "horizon"),
        {name: _field(entry, "interpolation", str) for name, entry in _field(document, "inputs", dict).items()},
        results,
    )


def _decode_file(name: str, entry: object) -> bytes:
    try:
        if isinstance(entry, dict) and "base64" in entry:
            content = base64.b64decode(_field(entry, "base64", str), validate=True)
        else:
            content = _field(entry, "text", str).encode("utf-8")
    except (binascii.Error, ValueError):
        raise _Damaged(f"its copy of {name} cannot be decoded") from None
    if hashlib.sha256(content).hexdigest() != _field(entry, "sha256", str):
        raise _Damaged(f"its copy of {name} has been changed; to try an edited model, use --model")
    return content


def _decode_result(result: Any) -> StoredResult:
    values = _field(_field(result, "witness", dict), "values", dict)
    robustness = result.get("robustness")
    falsified = _field(result, "falsified", bool)
    infinite = -math.inf if falsified else math.inf
    return StoredResult(
        _field(result, "spec", str),
        falsified,
        infinite if robustness is None else _number(robustness, "robustness"),
        {name: _value(value, name) for name, value in values.items()},
    )


def _field(parent: object, name: str, kind: type[Kind]) -> Kind:
    found = parent.get(name) if isinstance(parent, dict) else None
    if not isinstance(found, kind):
        raise _Damaged(f"`{name}` is missing or is not {_KINDS[kind]}")
    return found


def _value(value: object, name: str) -> Value:
    return np.array([_number(entry, name) for entry in value]) if isinstance(value, list) else _number(value, name)


def _number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise _Damaged(f"`{name}` is missing or is not a finite number")
    return float(value)
