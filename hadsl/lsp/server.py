"""The language server: the protocol's messages, and when the work for them is done."""

import asyncio
import contextlib
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer

import hadsl
from hadsl.lsp.builds import Builds
from hadsl.lsp.completion import completions
from hadsl.lsp.diagnostics import diagnose
from hadsl.lsp.documents import Document, Files, Point, file_of
from hadsl.lsp.hover import hover
from hadsl.lsp.navigation import definitions, outline

T = TypeVar("T")

# Seconds without a keystroke before the model is compiled.
_PAUSE = 0.25


class Server(LanguageServer):
    """Compiling has a thread of its own, so that completion and navigation never wait for a large model."""

    def __init__(self) -> None:
        # pygls applies partial changes by Python's idea of a line, which is not the protocol's.
        super().__init__("hadsl", hadsl.__version__, types.TextDocumentSyncKind.Full)
        self.opened: dict[str, Document] = {}
        self.builds = Builds()
        self.compiler = ThreadPoolExecutor(1)
        self._check: asyncio.Task[None] | None = None

    def files(self) -> Files:
        return Files(self.opened, self.workspace.position_codec)

    def take(self, uri: str, pause: float) -> None:
        held = self.workspace.get_text_document(uri)
        self.opened[file_of(uri)] = Document(uri, held.source, self.workspace.position_codec, held.version)
        self.check_after(pause)

    def place(self, uri: str, position: types.Position) -> tuple[Files, Document, Point] | None:
        files = self.files()
        document = files.get(file_of(uri))
        return (files, document, document.point(position)) if document else None

    async def compute(self, work: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self.compiler, work, *arguments)

    def check_after(self, pause: float) -> None:
        """A check that is waiting or under way is of older text, and is dropped."""
        if self._check:
            self._check.cancel()
        self._check = asyncio.create_task(self._publish(pause))

    async def _publish(self, pause: float) -> None:
        await asyncio.sleep(pause)
        files = self.files()
        for file, found in (await self.compute(diagnose, files, self.builds)).items():
            document = files.opened[file]
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(document.uri, found, document.version)
            )


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.take(params.text_document.uri, 0)


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.take(params.text_document.uri, _PAUSE)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.opened.pop(file_of(params.text_document.uri), None)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    ls.check_after(0)


def _disk_changed(ls: Server, params: object) -> None:
    """Any model may `load` the file."""
    ls.builds = Builds()
    ls.check_after(_PAUSE)


def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location] | None:
    place = ls.place(params.text_document.uri, params.position)
    return (definitions(*place) or None) if place else None


def _completion(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    place = ls.place(params.text_document.uri, params.position)
    return completions(*place, params.context.trigger_character if params.context else None) if place else []


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    place = ls.place(params.text_document.uri, params.position)
    return await ls.compute(hover, place[0], ls.builds, *place[1:]) if place else None


def _symbols(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document = ls.files().get(file_of(params.text_document.uri))
    return outline(document) if document else []


def serve() -> None:
    """Answer an editor on standard input and output, until it leaves."""
    server = Server()
    server.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(types.TEXT_DOCUMENT_DID_SAVE)(_disk_changed)
    server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_disk_changed)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions([".", '"', "/"]))(_completion)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)(_symbols)
    output = sys.stdout.buffer
    # Anything printed would be taken for a message.
    with contextlib.redirect_stdout(sys.stderr):
        server.start_io(sys.stdin.buffer, output)
    server.compiler.shutdown(wait=False, cancel_futures=True)
