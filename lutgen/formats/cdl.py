"""ASC CDL grades: one correction (.cc), a collection (.ccc) or a decision list (.cdl). Read only."""

from pathlib import Path

from lutgen.errors import InputError, shorten
from lutgen.formats.base import Format, LutFile, split_id
from lutgen.formats.capacity import Capacity
from lutgen.formats.text.markup import Element, parse_xml, read_xml_text
from lutgen.formats.text.rows import parse_numbers
from lutgen.lut.chain import Chain
from lutgen.lut.formulas import cdl_nodes

_MAX_BYTES = 2**24
# Each setting's default, and its least and greatest value.
_SETTINGS = {
    "slope": ([1.0] * 3, 0, 1e6),
    "offset": ([0.0] * 3, -1e6, 1e6),
    "power": ([1.0] * 3, 0.01, 100),
    "saturation": ([1.0], 0, 1e6),
}


def _choose(file: Path, corrections: list[Element], wanted: str | None) -> Element:
    """By id, or else by its place from 0, as in OpenColorIO."""
    ids = [correction.attributes.get("id", "") for correction in corrections]
    if wanted is None and len(corrections) == 1:
        return corrections[0]
    if wanted is not None and ids.count(wanted) == 1:
        return corrections[ids.index(wanted)]
    if wanted not in ids and wanted in [str(place) for place in range(len(ids))]:
        return corrections[int(wanted or 0)]
    names = [name if name and ids.count(name) == 1 else str(place) for place, name in enumerate(ids[:6])]
    fault = f"holds {len(ids)} corrections" if wanted is None else f"has no one correction {shorten(wanted)}"
    listed = ", ".join(shorten(name, 30) for name in names) + ", ..." * (len(ids) > len(names))
    raise InputError(f"{file}: {fault}; write {file.name}#ID, with an ID such as {listed}")


def _setting(file: Path, correction: Element, tag: str) -> list[float]:
    default, low, high = _SETTINGS[tag]
    elements = list(correction.find_all(tag))
    if not elements:
        return default
    where = f"{file}, line {elements[-1].line}"
    if len(elements) > 1:
        raise InputError(f"{where}: the correction has a second {tag}; delete one")
    values = parse_numbers(" ".join(elements[0].text.split()), len(default), where)
    if not all(low <= value <= high for value in values):
        raise InputError(f"{where}: the {tag} must be from {low:g} to {high:g}")
    return values


def _read(path: Path) -> LutFile:
    file, wanted = split_id(path)
    corrections = list(parse_xml(read_xml_text(file, _MAX_BYTES), file).find_all("colorcorrection"))
    if not corrections:
        raise InputError(f"{file}: holds no ColorCorrection element")
    correction = _choose(file, corrections, wanted)
    for node in correction.find_all("sopnode", "satnode", "asc_sop", "asc_sat"):
        if stranger := next((child for child in node.children if child.tag not in (*_SETTINGS, "description")), None):
            raise InputError(f"{file}, line {stranger.line}: unknown setting {shorten(stranger.tag)}")
    slope, offset, power, (saturation,) = (_setting(file, correction, tag) for tag in _SETTINGS)
    # Like OpenColorIO 2, this leaves out the standard's clamps to 0..1, which would ruin log and linear pictures.
    chain = Chain(tuple(cdl_nodes(slope, offset, power, saturation, clamps=False)))
    return LutFile(path, "cdl", chain, title=correction.attributes.get("id", ""))


FORMATS = (
    Format(
        "cdl",
        (".cdl", ".cc", ".ccc"),
        "ASC CDL slope, offset, power and saturation; FILE#ID picks one of several",
        Capacity(("chain",)),
        None,
        _read,
        ocio_reads=False,
    ),
)
