"""The files of a model: each is read once, from the overlay or the disk, and remembered."""

import functools
import os
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path

from hadsl.model.arrays import Array
from hadsl.model.datafiles import read_array
from hadsl.model.problems import BLOCKS_FILE, Invalid, Log, over_limit
from hadsl.model.settings import is_setting
from hadsl.syntax import limits, tree
from hadsl.syntax.decoding import CODE_PAGE, decode, encoding_of
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.parser import parse
from hadsl.syntax.spelling import did_you_mean

BLOCKS_PATH = Path(__file__).with_name("blocks.ha")
_OTHER_FILES = {"sspaceex": "`hadsl import` converts a SpaceEx model", '"witness"': "`hadsl replay` runs a result file"}


@functools.cache
def _shipped_blocks() -> tree.Source:
    return parse(BLOCKS_PATH.read_text(encoding="utf-8"), BLOCKS_FILE)


def file_beside(file: str, name: str) -> str:
    """How spans and `System.files` name the file that `file` calls `name`."""
    folder = posixpath.dirname(Path(file).as_posix())
    name = name.replace("\\", "/")
    return posixpath.normpath(name if Path(name).is_absolute() else posixpath.join(folder, name))


class Sources:
    def __init__(self, log: Log, overlay: Mapping[str, bytes], only_overlay: bool) -> None:
        self._log, self._overlay, self._only_overlay = log, overlay, only_overlay
        self._arrays: dict[tuple[str, str | None], Array | Invalid] = {}
        self.files: dict[str, bytes] = {}
        self.trees: dict[str, tree.Source] = {}

    def library(self, use: tree.Use) -> tree.Source:
        file = file_beside(use.span.file, use.path.value)
        is_there = file in self._overlay or (not self._only_overlay and os.path.exists(file))
        is_itself = file == posixpath.normpath(Path(use.span.file).as_posix())
        is_shipped = use.path.value == BLOCKS_PATH.name and (is_itself or not is_there)
        return self.source(BLOCKS_FILE if is_shipped else file, use.path.span)

    def source(self, file: str, span: Span | None) -> tree.Source:
        """Parse a file, and log its syntax errors."""
        if file in self.trees:
            return self.trees[file]
        if file == BLOCKS_FILE:
            return self.trees.setdefault(file, _shipped_blocks())
        data = self._read(file, span, limits.SOURCE_BYTES)
        text = decode(data)
        if "\0" in text or re.match(r'\s*(<|\{\s*")', text):
            hint = next((hint for mark, hint in _OTHER_FILES.items() if mark in text), "a model is plain text")
            raise Invalid("unreadable-file", f"`{file}` is not a .ha model", span, hint)
        source = self.trees[file] = parse(text, file)
        for error in source.errors:
            self._log.add(error)
        if source.garbled:
            self._log.stop()
        self._log.doubtful |= source.doubtful
        if encoding_of(data) == CODE_PAGE:
            self._warn_of_guess(source)
        return source

    def load(self, span: Span, name: str, variable: str | None = None) -> Array:
        file = file_beside("" if is_setting(span) else span.file, name)
        if (file, variable) not in self._arrays:

            def warn(message: str) -> None:
                hint = "fill in what is missing, or else remove the gap"
                self._log.warn("empty-cells", f"`{file}`: {message}", span, hint)

            try:
                data = self._read(file, span, limits.DATA_BYTES)
                self._arrays[file, variable] = read_array(data, file, variable, warn)
            except Invalid as mistake:
                self._arrays[file, variable] = mistake
        found = self._arrays[file, variable]
        if isinstance(found, Invalid):
            raise Invalid(found.code, found.message, span, found.hint)
        return found

    def _read(self, file: str, span: Span | None, most: int) -> bytes:
        if file in self.files:
            return self.files[file]
        if len(self.files) >= limits.FILES:
            raise over_limit(f"the model reads more than {limits.FILES} files", span)
        data = self._overlay[file] if file in self._overlay else self._from_disk(file, span, most)
        if len(data) > most:
            raise over_limit(f"`{file}` is larger than the limit of {most // 10**6} MB", span)
        self.files[file] = data
        return data

    def _from_disk(self, file: str, span: Span | None, most: int) -> bytes:
        if self._only_overlay:
            raise Invalid("missing-file", f"`{file}` is not among the stored files", span)
        path = Path(file)
        try:
            # A model that names a pipe or a device would wait for ever. The model itself may come through one.
            if path.is_dir() or (span and path.exists() and not path.is_file()):
                kind = "a folder" if path.is_dir() else "not an ordinary file"
                raise Invalid("unreadable-file", f"`{file}` is {kind}", span)
            with path.open("rb") as stream:
                return stream.read(most + 1)
        except FileNotFoundError:
            neighbours = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
            suggestion = did_you_mean(path.name, neighbours + [BLOCKS_PATH.name] * bool(span))
            hint = "paths are relative to the file that names them" if span and not suggestion else None
            raise Invalid("missing-file", f"there is no file `{file}`{suggestion}", span, hint) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise Invalid("unreadable-file", f"`{file}` cannot be read: {reason}", span) from None

    def _warn_of_guess(self, source: tree.Source) -> None:
        """The code page matters only if a name depends on it."""
        for node in tree.walk(source.statements):
            if isinstance(node, tree.Name) and not node.text.isascii():
                message = f"the file is not UTF-8; read as Windows-1252, this name is `{node.text}`"
                self._log.warn("guessed-encoding", message, node.span, "save the file as UTF-8")
                return
