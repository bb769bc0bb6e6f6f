"""Compiling the open documents, each only when something that it reads has changed."""

from typing import NamedTuple

from hadsl.lsp.documents import Document, Files
from hadsl.lsp.scoping import top_of
from hadsl.model.build import build_system
from hadsl.model.system import System
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Diagnostic, ModelError

_IN_LIBRARY = (tree.Const, tree.Component, tree.Use, tree.Refusal, tree.Broken)
_ONLY_OF_MODELS = ("empty-model", "missing-horizon")


class Build(NamedTuple):
    system: System | None
    diagnostics: tuple[Diagnostic, ...]


def is_library(document: Document) -> bool:
    """Whether it has only what `use` takes from a file."""
    return all(isinstance(statement, _IN_LIBRARY) for statement, _ in top_of(document).expanded())


class Builds:
    def __init__(self) -> None:
        self._last: dict[str, tuple[list[tuple[str, str]], Build]] = {}

    def of(self, files: Files, document: Document) -> Build:
        texts = [(reached.file, reached.text) for reached in files.reached_from(document)]
        self._last = {file: last for file, last in self._last.items() if file in files.opened}
        if document.file not in self._last or self._last[document.file][0] != texts:
            self._last[document.file] = texts, _build(files, document)
        return self._last[document.file][1]


def _build(files: Files, document: Document) -> Build:
    try:
        system = build_system(document.file, files=files.overlay())
    except ModelError as error:
        excused = _ONLY_OF_MODELS if is_library(document) else ()
        return Build(None, tuple(found for found in error.diagnostics if found.code not in excused))
    except Exception as error:
        # One model must not take the other documents' diagnostics with it.
        hint = "this is a fault in hadsl; run `hadsl check` with HADSL_DEBUG=1 to see where it is"
        return Build(None, (Diagnostic("error", "internal-error", f"{type(error).__name__}: {error}", hint=hint),))
    return Build(system, system.warnings)
