"""A SpaceEx XML file as a tree of elements that know their lines."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from hadsl.spaceex.files import read_text
from hadsl.spaceex.findings import Findings, Origin, Text, refusal


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    column: int
    children: list["Element"] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)
    content_start: tuple[int, int] | None = None

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def origin(self, where: str = "") -> Origin:
        return Text(f"<{self.tag}", where, self.file, self.line, self.column).origin(0, len(self.tag) + 1)

    def text(self, where: str = "") -> Text:
        line, column = self.content_start or (self.line, self.column)
        return Text("".join(self.chunks), where, self.file, line, column, escaped=True)

    def attribute(self, name: str, where: str = "") -> str:
        if not self.attributes.get(name):
            raise refusal("xml", f"this <{self.tag}> has no `{name}`", self.origin(where))
        return self.attributes[name]

    def flag(self, name: str, default: bool = False) -> bool:
        value = self.attributes.get(name, str(default)).lower()
        if value not in ("true", "false", "1", "0"):
            raise refusal("xml", f"`{name}` is `{value}`, not `true` or `false`", self.origin())
        return value in ("true", "1")

    @property
    def note(self) -> str:
        return "\n".join(note.text().value.strip() for note in self.all("note")).strip()


def read_document(path: Path, findings: Findings) -> Element:
    """The root element. A file that declares entities, or refers to anything outside itself, is refused."""
    # The text is decoded already, so the declaration has done its work.
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", lambda found: re.sub(r"[^\n]", " ", found[0]), read_text(path, findings))
    parser = DefusedExpatParser(forbid_entities=True, forbid_external=True)
    builder = _Builder(str(path), parser)
    parser.setContentHandler(builder)
    try:
        parser.feed(text.encode())
        parser.close()
    except SAXParseException as error:
        at = Text("", "", str(path), error.getLineNumber() or 1, (error.getColumnNumber() or 0) + 1).origin()
        hint = "inside an element, write `&` as `&amp;` and `<` as `&lt;`" if builder.open[1:] else None
        raise refusal("xml", f"this is not well-formed XML: {error.getMessage()}", at, hint) from None
    except DefusedXmlException:
        at = Text("", "", str(path), parser.getLineNumber()).origin()
        message = "XML entities and external references are not read"
        raise refusal("entity", message, at, "remove the <!DOCTYPE> and write the values in place") from None
    root = builder.open[0].children[0]
    if root.tag != "sspaceex" or not root.all("component"):
        raise refusal("xml", "this is not a SpaceEx model: <sspaceex> with a <component> is missing", root.origin())
    return root


class _Builder(ContentHandler):
    def __init__(self, file: str, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.parser = parser
        self.open = [Element("", {}, file, 1, 1)]
        self.text_line = 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        attributes = {key: value.strip() for key, value in attrs.items()}
        element = Element(name.rpartition(":")[2], attributes, self.open[0].file, *self._position())
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        element = self.open[-1]
        line = self.parser.getLineNumber()
        if element.content_start is None:
            element.content_start = self._position()
        elif line > self.text_line:
            element.chunks.append("\n" * (line - self.text_line))  # the lines of an XML comment
        element.chunks.append(content)
        self.text_line = line + content.count("\n")

    def _position(self) -> tuple[int, int]:
        return self.parser.getLineNumber(), self.parser.getColumnNumber() + 1
