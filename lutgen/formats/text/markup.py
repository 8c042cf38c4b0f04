"""XML as a small tree that knows its line numbers, within the limits on size and nesting. Entities are refused."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from lutgen.errors import InputError
from lutgen.formats.limits import MAX_XML_BYTES, MAX_XML_DEPTH, MAX_XML_ELEMENTS, read_lut_text

_DECLARATION = re.compile(r"(\s*+)(?:<\?xml\b[^>\n]*>)?")


@dataclass
class Element:
    tag: str
    """In lower case and without any namespace prefix, as are the attributes' names."""
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def find_all(self, *tags: str) -> Iterator["Element"]:
        """Itself and its descendants with one of these tags, in the file's order."""
        if self.tag in tags:
            yield self
        for child in self.children:
            yield from child.find_all(*tags)


def read_xml_text(path: Path, limit: int = MAX_XML_BYTES) -> str:
    """The text under a declaration of UTF-8, with its lines where they were: editors leave the old encoding's name."""
    text = read_lut_text(path, limit).encode(errors="replace").decode()
    start = _DECLARATION.match(text)
    assert start  # the pattern can match nothing
    return '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * start[1].count("\n") + text[start.end() :]


def parse_xml(text: str, path: Path, check: Callable[[Element], None] | None = None) -> Element:
    """The root element. `check` sees each element as it opens, before its contents are read."""
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, 0)]
    count = 0

    def refuse(fault: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {fault}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_XML_DEPTH:
            raise refuse(f"elements are nested beyond the limit of {MAX_XML_DEPTH} levels")
        if count > MAX_XML_ELEMENTS:
            raise refuse(f"more elements than the limit of {MAX_XML_ELEMENTS}")
        named = {key.lower(): value for key, value in attributes.items()}
        element = Element(tag.rpartition(":")[2].lower(), named, parser.CurrentLineNumber)
        if check:
            check(element)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations or system or public:
            raise refuse("a DOCTYPE can declare entities, which lutgen does not expand; delete it")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.CharacterDataHandler = lambda data: open_elements[-1].pieces.append(data)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cut_short = len(open_elements) > 1 and error.lineno >= text.rstrip().count("\n") + 1
        fault = "the XML ends too soon; the file is truncated" if cut_short else expat.ErrorString(error.code)
        raise InputError(f"{path}, line {error.lineno}: not valid XML: {fault}") from None
    return open_elements[0].children[0]
