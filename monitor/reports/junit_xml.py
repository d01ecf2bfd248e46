"""The elements of a JUnit XML file that matter, read with expat and with entities refused."""

import re
from collections.abc import Generator
from dataclasses import dataclass, field
from xml.parsers import expat

from monitor.domain.errors import RelmonError
from monitor.reports.cases import UnfinishedError

__all__ = ["FAILED", "FLAKED", "Element", "parse"]

FAILED = ("failure", "error")
FLAKED = ("flakyFailure", "flakyError")
_OUTCOMES = frozenset((*FAILED, *FLAKED, "rerunFailure", "rerunError"))
_KEPT = _OUTCOMES | {"testsuites", "testsuite", "testcase", "skipped"}
_TEXT_CHARS = 8000
_DEEPEST = 100
_STEP = 1 << 19
# XML forbids control characters, but runners copy them from a test's output all the same.
_COLOUR = re.compile(r"(?:\x1b|&(?:amp;?)?#(?:27|x1[bB]);)\[[0-9;]*m")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_REFERENCE = re.compile(r"&#(?:x0*(?:1?[0-8bcef]|1[9ad])|0*(?:[0-8]|1[124-9]|2\d|3[01]));", re.I)


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: str = ""
    """Only an outcome keeps its text, and only the start of it."""


class _Builder:
    def __init__(self, file: str) -> None:
        self.root = Element("", {})
        self._file = file
        self._open = [self.root]
        self._tags = [""]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, element = tag.rpartition(":")[2], self._open[-1]
        if tag in _KEPT:
            element.children.append(element := Element(tag, attributes))
        self._open.append(element)
        self._tags.append(tag)
        if len(self._tags) > _DEEPEST:
            raise RelmonError(f"{self._file} nests over {_DEEPEST} elements. It is no test report.")

    def end(self, tag: str) -> None:
        del self._open[-1], self._tags[-1]

    def text(self, text: str) -> None:
        element = self._open[-1]
        if element.tag in _OUTCOMES and self._tags[-1] in (element.tag, "stackTrace"):
            element.text += text[: _TEXT_CHARS - len(element.text)]

    def entity(self, *_: object) -> None:
        raise RelmonError(
            f"{self._file} declares an XML entity, which no test runner does, so it is not read. "
            "Remove its DOCTYPE."
        )


def parse(file: str, text: str) -> Generator[None, None, Element]:
    """Gives an element that holds the root. It yields now and then, so that others get a turn."""
    builder, parser = _Builder(file), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.text, builder.entity
    text, start = text.lstrip(), 0
    try:
        while start < len(text):
            end = text.find("<", start + _STEP)
            piece = text[start : end if end > 0 else None]
            start += len(piece)
            if "\x1b" in piece or "#" in piece:
                piece = _REFERENCE.sub("", _COLOUR.sub("", piece))
            parser.Parse(_FORBIDDEN.sub("", piece))
            yield
    except expat.ExpatError as error:
        raise RelmonError(
            f"{file} is not well-formed XML ({error}). Have the runner write it again."
        ) from None
    try:
        parser.Parse("", True)
    except expat.ExpatError:
        raise UnfinishedError(file) from None
    return builder.root
