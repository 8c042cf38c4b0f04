"""Reading CLF and CTF. OpenColorIO interprets them, once they are known to be within the limits and free of NaN."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from lutgen.errors import InputError, shorten
from lutgen.formats.base import LutFile
from lutgen.formats.limits import MAX_OPERATORS, MAX_VALUE, cube_size, curve_size
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.markup import Element, parse_xml, read_xml_text
from lutgen.lut.chain import Chain
from lutgen.scratch import temporary_folder

_NOT_A_NUMBER = re.compile(r"[^-+.0-9eE\s]")
_NOT_FINITE = re.compile(r"\s*[-+]?(nan|inf)", re.IGNORECASE)
_OCIO_LINE = re.compile(r"[. ]*At line \(?(\d+)\)?(?:: )?")
_REMARKS = ("description", "info", "inputdescriptor", "outputdescriptor", "id")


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


def _is_finite(chain: Chain) -> bool:
    probes = np.array([[0.0, 0.0, 0.0], [0.18, 0.5, 0.9], [1.0, 1.0, 1.0]])
    if not all((np.abs(node.table) <= MAX_VALUE).all() for node in chain.tables):
        return False
    with np.errstate(all="ignore"):
        return all((np.abs(node(probes)) <= MAX_VALUE).all() for node in chain.nodes)


def read_clf(path: Path) -> LutFile:
    from lutgen.lut.ocio_bridge import OcioRefusal, from_ocio, load_operators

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
    with temporary_folder() as folder:
        clean = Path(folder, f"lut.{kind}")
        clean.write_bytes(text.encode())
        try:
            group = load_operators(clean)
        except OcioRefusal as refusal:
            line = _OCIO_LINE.search(reason := str(refusal).replace(clean.name, path.name))
            where = f"{path}, line {line[1]}" if line else path
            raise InputError(f"{where}: {_OCIO_LINE.sub('', reason)}") from None
    if len(group) < sum("inbitdepth" in operator.attributes for operator in operators):
        names = ", ".join(sorted({operator.tag for operator in operators}))
        raise InputError(f"{path}: OpenColorIO would skip an operator that it does not know, among {shorten(names)}")
    try:
        chain = from_ocio(group)
        is_finite = _is_finite(chain)
    except (ArithmeticError, ValueError):
        is_finite = False
    if not is_finite:
        raise InputError(f"{path}: an operator gives values that are not finite")
    return LutFile(path, kind, chain, Stamp.from_comments(text, path), title=root.attributes.get("name", ""))
