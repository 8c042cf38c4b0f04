"""Reading CLF and CTF. OpenColorIO interprets them, once they are known to be within the limits and free of NaN."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from lutgen.errors import InputError, shorten
from lutgen.formats.base import LutFile
from lutgen.formats.comments import block_comments
from lutgen.formats.limits import MAX_OPERATORS, cube_size, curve_size
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.markup import Element, parse_xml, read_xml_text
from lutgen.formats.through_ocio import interpret

_NOT_A_NUMBER = re.compile(r"[^-+.0-9eE\s]")
_NOT_FINITE = re.compile(r"\s*[-+]?(nan|inf)", re.IGNORECASE)
_REMARKS = ("description", "info", "inputdescriptor", "outputdescriptor", "id")
_LABELS = {"inputdescriptor": "Takes: ", "outputdescriptor": "Gives: ", "copyright": "Copyright: "}


def _check_opening(path: Path, element: Element) -> None:
    where = f"{path}, line {element.line}"
    if element.tag in ("array", "indexmap"):
        sizes = element.attributes.get("dim", "").split()
        for size in sizes:
            if size not in ("0", "1"):
                (cube_size if len(sizes) > 3 else curve_size)(size, where)


def _check_operator(path: Path, operator: Element) -> None:
    """OpenColorIO takes NaN without a word, and follows references to any other file."""
    if operator.tag == "reference":
        raise InputError(f"{path}, line {operator.line}: refers to another file; join the two with `lutgen convert`")
    for element in (operator, *operator.children):
        if any(_NOT_FINITE.fullmatch(value) for key, value in element.attributes.items() if key not in ("id", "name")):
            raise InputError(f"{path}, line {element.line}: a setting is not a finite number")
        if element.tag.endswith("value") and _NOT_FINITE.match(element.text):
            raise InputError(f"{path}, line {element.line}: {shorten(element.text)} is not a finite number")
    for array in operator.find_all("array"):
        text, sizes = array.text, [int(float(s.replace(",", "."))) for s in array.attributes.get("dim", "").split()]
        if operator.attributes.get("halfdomain") != "true" and (fault := _NOT_A_NUMBER.search(text.replace(",", " "))):
            start = text.rfind("\n", 0, fault.start()) + 1
            line, row = array.line + text.count("\n", 0, start), text[start : start + 200].partition("\n")[0].strip()
            raise InputError(f"{path}, line {line}: expected finite numbers, not {shorten(row)}")
        # OpenColorIO allocates what a table declares; each number takes at least two characters.
        if operator.tag != "matrix" and sizes and len(text) + 1 < 2 * np.prod(sizes, dtype=float):
            raise InputError(f"{path}, line {array.line}: the table is shorter than its dim attribute says")


def read_clf(path: Path) -> LutFile:
    text = read_xml_text(path)
    root = parse_xml(text, path, partial(_check_opening, path))
    kind = path.suffix.lower()[1:]
    if root.tag != "processlist":
        raise InputError(f"{path}, line {root.line}: not a {kind.upper()}: its first element must be ProcessList")
    operators = [child for child in root.children if child.tag not in _REMARKS]
    if len(operators) > MAX_OPERATORS:
        raise InputError(f"{path}: {len(operators)} operators, but the limit is {MAX_OPERATORS}")
    for operator in operators:
        _check_operator(path, operator)
    chain, count, notes = interpret(path, text.encode())
    if count < sum("inbitdepth" in operator.attributes for operator in operators):
        names = ", ".join(sorted({operator.tag for operator in operators}))
        raise InputError(f"{path}: OpenColorIO would skip an operator that it does not know, among {shorten(names)}")
    remarks = (each for child in root.children if child.tag in _REMARKS[:-1] for each in (child, *child.children))
    comments = block_comments("\n".join(_LABELS.get(each.tag, "") + each.text for each in remarks if each.text.strip()))
    stamp, title = Stamp.from_comments(text, path), root.attributes.get("name", "")
    return LutFile(path, kind, chain, stamp, title=title, notes=notes, comments=comments)
