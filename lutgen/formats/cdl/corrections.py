"""The ASC's XML: one correction (.cc), a collection (.ccc) or a decision list (.cdl)."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

from lutgen.errors import InputError, shorten
from lutgen.formats.text.markup import Element, parse_xml, read_xml_text
from lutgen.formats.text.numbers import decimal
from lutgen.formats.text.rows import parse_numbers
from lutgen.lut.grade import Grade

MAX_GRADE_BYTES = 2**24
# How many numbers each setting has, and their least and greatest value.
_SETTINGS = {"slope": (3, 0, 1e6), "offset": (3, -1e6, 1e6), "power": (3, 0.01, 100), "saturation": (1, 0, 1e6)}


def parse_grade(name: str, stated: Mapping[str, tuple[str, str]], aliases: tuple[str, ...] = ()) -> Grade:
    """`stated` holds the text of each setting that is given, and the file and line where it stands."""
    found = {}
    for key, (text, where) in stated.items():
        count, low, high = _SETTINGS[key]
        found[key] = tuple(parse_numbers(" ".join(text.split()), count, where))
        if not all(low <= value <= high for value in found[key]):
            raise InputError(f"{where}: the {key} must be from {low:g} to {high:g}")
    (saturation,) = found.pop("saturation", (1.0,))
    return Grade(name, saturation=saturation, aliases=aliases, **found)


def _grade(file: Path, correction: Element, clip: str) -> Grade:
    for node in correction.find_all("sopnode", "satnode", "asc_sop", "asc_sat"):
        if stranger := next((child for child in node.children if child.tag not in (*_SETTINGS, "description")), None):
            raise InputError(f"{file}, line {stranger.line}: unknown setting {shorten(stranger.tag)}")
    stated = {}
    for element in correction.find_all(*_SETTINGS):
        where = f"{file}, line {element.line}"
        if element.tag in stated:
            raise InputError(f"{where}: the correction has a second {element.tag}; delete one")
        stated[element.tag] = element.text, where
    return parse_grade(correction.attributes.get("id") or clip, stated)


def read_corrections(file: Path) -> list[Grade]:
    root = parse_xml(read_xml_text(file, MAX_GRADE_BYTES), file)
    # A decision list's corrections often have no id, but stand beside the name of their clip.
    clips = {
        id(correction): reference.attributes.get("ref", "").replace("\\", "/").rpartition("/")[2]
        for decision in root.find_all("colordecision")
        for reference in decision.find_all("mediaref")
        for correction in decision.find_all("colorcorrection")
    }
    if not (grades := [_grade(file, each, clips.get(id(each), "")) for each in root.find_all("colorcorrection")]):
        raise InputError(f"{file}: holds no ColorCorrection element")
    return grades


def correction_bytes(grade: Grade) -> bytes:
    """The grade as a .cc file."""
    name = escape("".join(filter(str.isprintable, grade.name)))
    triples = {"Slope": grade.slope, "Offset": grade.offset, "Power": grade.power}
    sop = "".join(f"    <{tag}>{' '.join(map(decimal, values))}</{tag}>\n" for tag, values in triples.items())
    return (
        f'<ColorCorrection id="{name}">\n'
        f"  <SOPNode>\n{sop}  </SOPNode>\n"
        f"  <SatNode>\n    <Saturation>{decimal(grade.saturation)}</Saturation>\n  </SatNode>\n"
        "</ColorCorrection>\n"
    ).encode()
