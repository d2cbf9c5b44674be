"""XML as a tree that knows where each element stood. No entity is expanded or fetched."""

from __future__ import annotations

import re
from typing import NamedTuple
from xml.parsers import expat

from pycause.errors import SpecError
from pycause.language.limits import MAX_XML_DEPTH
from pycause.language.source import Location, Source

_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}
# Scyther copies its arguments as they are, `&` and `<` included.
_COMMAND_LINE = re.compile(r"(?<=<commandline>).*?(?=</commandline>|\Z)", re.DOTALL)


class Element:
    __slots__ = ("_byte", "_source", "attributes", "children", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], source: Source, byte: int) -> None:
        self.tag, self.attributes = tag, attributes
        self.children: list[Element] = []
        self.text = ""  # Only of an element without children.
        self._source, self._byte = source, byte

    @property
    def file(self) -> str:
        return self._source.name

    def error(self, message: str) -> SpecError:
        return _error(message, self._source, self._byte)

    def all(self, *path: str) -> list[Element]:
        """The elements that the tags lead down to."""
        found = [self]
        for tag in path:
            found = [child for each in found for child in each.children if child.tag == tag]
        return found

    def one(self, *path: str) -> Element:
        """The first of them."""
        if found := self.all(*path):
            return found[0]
        raise self.error(f"<{self.tag}> has no <{'><'.join(path)}>")

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> has no attribute `{name}`")
        return self.attributes[name]

    def number(self, attribute: str | None = None) -> int:
        """The whole number in an attribute, or else in the text."""
        text = (self.attribute(attribute) if attribute else self.text).strip()
        if not (text.isdecimal() and len(text) < 10):
            raise self.error(f"`{attribute or self.tag}` must be a number, not `{text[:40]}`")
        return int(text)


class Document(NamedTuple):
    root: Element  # If the file is truncated, with only its complete children.
    truncation: SpecError | None


def read_xml(source: Source) -> Document:
    parser = expat.ParserCreate()
    document = Element("", {}, source, 0)
    open_elements = [document]
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, source, parser.CurrentByteIndex)
        if len(open_elements) > MAX_XML_DEPTH:
            raise element.error(f"elements nest beyond the limit of {MAX_XML_DEPTH}")
        open_elements[-1].children.append(element)
        open_elements.append(element)
        pieces.clear()

    def end(_: str) -> None:
        element = open_elements.pop()
        if not element.children:
            element.text = "".join(pieces)

    def refuse_declarations(*_: object) -> None:
        message = "a DOCTYPE can declare entities, so it is refused; a verifier writes none"
        raise SpecError(message, Location(source, source.text.find("<!DOCTYPE")))

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse_declarations
    try:
        parser.Parse(_COMMAND_LINE.sub(_without_markup, source.text), True)
    except expat.ExpatError as error:
        reason, byte = expat.errors.messages[error.code], max(parser.ErrorByteIndex, 0)
        is_cut_short = error.code in _CUT_SHORT
        # The last words of a dying process may follow half a tag.
        if len(open_elements) > 1 and (is_cut_short or b"</" not in source.text.encode()[byte:]):
            root = open_elements[1]
            if len(open_elements) > 2:
                root.children.pop()
            message = f"the file is truncated: it ends inside <{open_elements[-1].tag}>"
            return Document(root, _error(message, source, byte))
        if not source.text.strip():
            message = "the file is empty"
        elif is_cut_short:
            message = "the file is truncated. Did the verifier finish?"
        elif document.children:
            message = f"this is not well-formed XML: {reason}"
        else:
            message = "this is not XML; expected the standard output of `scyther -x`"
            raise document.error(message) from None
        raise _error(message, source, byte) from None
    return Document(document.children[0], None)


def _without_markup(found: re.Match[str]) -> str:
    """The same number of bytes, so that places stay right."""
    return re.sub("[&<>]", " ", found[0])


def _error(message: str, source: Source, byte: int) -> SpecError:
    offset = len(source.text.encode()[:byte].decode(errors="ignore"))
    return SpecError(message, Location(source, offset))
