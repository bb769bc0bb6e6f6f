"""One server for all the tests, driven by pygls's client over standard input and output."""

import asyncio
import itertools
import sys
from pathlib import Path

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

PATIENCE = 120
CURSOR = "‸"


def utf16_length(text):
    return len(text.encode("utf-16-le")) // 2


class Editor:
    """In a text, `‸` marks the cursor."""

    def __init__(self, capabilities):
        self.folder = None
        self.published, self.complaints = [], []
        self._versions, self._open = itertools.count(1), {}
        self._loop = asyncio.new_event_loop()
        self.client = LanguageClient("tests", "1")
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.append(params))
        self.client.feature(types.WINDOW_SHOW_MESSAGE)(lambda params: self.complaints.append(params))
        self.run(self.client.start_io, sys.executable, "-m", "hadsl", "lsp", cwd=Path(__file__).parents[2])
        self.capabilities = self.run(self.client.initialize_async, types.InitializeParams(capabilities)).capabilities
        self.run(self.client.initialized, types.InitializedParams())

    def run(self, action, *arguments, **options):
        async def act():
            result = action(*arguments, **options)
            return result and await asyncio.wait_for(result, PATIENCE)

        return self._loop.run_until_complete(act())

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, marked, name="model.ha"):
        uri, text, version = self.uri(name), marked.replace(CURSOR, ""), next(self._versions)
        if uri in self._open:
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            params = types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(version, uri), changes)
            self.run(self.client.text_document_did_change, params)
        else:
            params = types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "ha", version, text))
            self.run(self.client.text_document_did_open, params)
        self._open[uri] = version
        self.published.clear()
        lines = marked.partition(CURSOR)[0].split("\n")
        return {
            "text_document": types.TextDocumentIdentifier(uri),
            "position": types.Position(len(lines) - 1, utf16_length(lines[-1])),
        }

    def save(self, name):
        params = types.DidSaveTextDocumentParams(types.TextDocumentIdentifier(self.uri(name)))
        self.run(self.client.text_document_did_save, params)
        self.published.clear()

    def close(self, name):
        del self._open[self.uri(name)]
        params = types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(self.uri(name)))
        self.run(self.client.text_document_did_close, params)
        self.published.clear()

    def close_all(self):
        for uri in list(self._open):
            self.close(uri)

    def diagnostics(self, name="model.ha"):
        """The next ones for the file's present text."""
        wanted = (self.uri(name), self._open.get(self.uri(name)))

        async def wait():
            while not (found := [one for one in self.published if (one.uri, one.version) == wanted]):
                await asyncio.sleep(0.01)
            return list(found[-1].diagnostics)

        return self.run(wait)

    def hover(self, marked, name="model.ha"):
        answer = self.run(self.client.text_document_hover_async, types.HoverParams(**self.type(marked, name)))
        return answer and answer.contents.value

    def complete(self, marked, name="model.ha", trigger=None):
        context = trigger and types.CompletionContext(types.CompletionTriggerKind.TriggerCharacter, trigger)
        params = types.CompletionParams(**self.type(marked, name), context=context)
        return {item.label for item in self.run(self.client.text_document_completion_async, params)}

    def definitions(self, marked, name="model.ha"):
        """Each as its file's name, and its line with the range in `«»`."""
        params = types.DefinitionParams(**self.type(marked, name))
        found = []
        for location in self.run(self.client.text_document_definition_async, params) or ():
            path, start, end = Path(to_fs_path(location.uri)), location.range.start, location.range.end
            text = marked.replace(CURSOR, "") if location.uri == self.uri(name) else path.read_text(encoding="utf-8")
            line = text.split("\n")[start.line]
            head, word, tail = line[: start.character], line[start.character : end.character], line[end.character :]
            found.append((path.name, f"{head}«{word}»{tail}".strip()))
        return found

    def leave(self):
        self.run(self.client.shutdown_async, None)
        self.run(self.client.exit, None)
        self.run(self.client.stop)
        self._loop.close()


@pytest.fixture(scope="session")
def running_editor():
    editor = Editor(types.ClientCapabilities())
    yield editor
    editor.leave()


@pytest.fixture
def editor(running_editor, tmp_path):
    running_editor.folder = tmp_path / "my models é"
    running_editor.folder.mkdir()
    running_editor.complaints.clear()
    yield running_editor
    running_editor.close_all()
    assert not running_editor.complaints


@pytest.fixture
def editor_in_utf8(tmp_path):
    editor = Editor(types.ClientCapabilities(general=types.GeneralClientCapabilities(position_encodings=["utf-8"])))
    editor.folder = tmp_path
    yield editor
    editor.leave()
