"""XML read safely, as elements that know their lines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.limits import MAX_DEPTH, MAX_ELEMENTS
from adjoin.formats.reading.messages import refusal
from adjoin.grammar.trees import walk

_LEVELS_AROUND_A_TREE = 50
"""Room for the elements that enclose a tree of the greatest depth, and for its features."""


@dataclass(eq=False, slots=True)
class Element:
    """An element, with the text directly inside it stripped of outer spaces."""

    tag: str
    attributes: dict[str, str]
    path: FilePath | None
    line: int
    children: list[Element] = field(default_factory=list, repr=False)
    text: str = ""

    def children_named(self, tag: str) -> list[Element]:
        """The children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def child(self, *tags: str) -> Element | None:
        """The first element down this path of tags."""
        found: Element | None = self
        for tag in tags:
            found = found and next(iter(found.children_named(tag)), None)
        return found

    def descendants(self, tag: str) -> Iterator[Element]:
        """The elements with this tag at any depth below, in the order of the file."""
        below = walk(self, lambda element: element.children)
        return (element for element in below if element.tag == tag and element is not self)

    def required(self, tag: str) -> Element:
        """The first child with this tag, which the file must have."""
        if found := self.child(tag):
            return found
        raise self.error(f"<{self.tag}> lacks its <{tag}>")

    def attribute(self, name: str) -> str:
        """The value of an attribute that the file must have."""
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> lacks its attribute `{name}`")
        return self.attributes[name]

    def error(self, cause: str) -> InputError:
        """An error at this element's line."""
        return InputError(cause, self.path, self.line)


def parse_xml(text: str, path: FilePath | None = None) -> Element:
    """The root element. Entity declarations are refused, and no other file is ever opened."""
    body = text.lstrip()  # A blank line before the XML declaration is an error to the parser.
    builder = _Builder(path, text.count("\n", 0, len(text) - len(body)))
    try:
        builder.parser.feed(body)
        return builder.parser.close()
    except ParseError as error:
        cause = f"malformed XML: {ErrorString(error.code)}"
        raise InputError(cause, path, builder.blank_lines + error.position[0]) from None
    except DefusedXmlException:
        cause = "the XML declares an entity, which is refused as unsafe: write its text out"
        raise InputError(cause, path, builder.line) from None


class _Builder:
    """Hears the parser's events. `blank_lines` were cut from the top of the file before parsing."""

    def __init__(self, path: FilePath | None, blank_lines: int) -> None:
        self.path, self.blank_lines = path, blank_lines
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser
        self._count = 0
        self._stack: list[tuple[Element, list[str]]] = [(Element("", {}, path, 0), [])]

    @property
    def line(self) -> int:
        return self.blank_lines + self._expat.CurrentLineNumber

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._stack) > MAX_DEPTH + _LEVELS_AROUND_A_TREE:
            raise refusal("the XML is deeper than", MAX_DEPTH, "levels", self.path, self.line)
        self._count += 1
        if self._count > MAX_ELEMENTS:
            raise refusal("the XML is larger than", MAX_ELEMENTS, "elements", self.path, self.line)
        element = Element(tag, attributes, self.path, self.line)
        self._stack[-1][0].children.append(element)
        self._stack.append((element, []))

    def data(self, text: str) -> None:
        self._stack[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, pieces = self._stack.pop()
        element.text = "".join(pieces).strip()

    def close(self) -> Element:
        return self._stack[0][0].children[0]
