"""Files that OpenColorIO interprets for us. Read only."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from lutgen.errors import InputError
from lutgen.files import as_scratch_files, read_bytes
from lutgen.formats.base import Format, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.comments import hash_comments
from lutgen.formats.limits import MAX_VALUE, MAX_XML_BYTES, read_lut_text
from lutgen.formats.text.markup import parse_xml, read_xml_text
from lutgen.lut.chain import Chain

_OCIO_LINE = re.compile(r"[. ]*At line \(?(\d+)\)?(?:: )?")
_DECIMAL_COMMA = re.compile(r"(?<!\S)([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?!\S)")
_NOT_FINITE = re.compile(r"^[^#\n]*?(?<![\w\"])[-+]?(nan|inf|infinity)\b", re.IGNORECASE | re.MULTILINE)


def interpret(path: Path, data: bytes) -> tuple[Chain, int, tuple[str, ...]]:
    """What OpenColorIO makes of these bytes: the chain, its number of operators, and notes on what is left out."""
    from lutgen.lut.ocio_bridge import OcioRefusal, from_ocio, load_operators, uses_alpha

    clean = Path(f"lut{path.suffix.lower()}")
    with as_scratch_files({clean: data}) as folder:
        try:
            group = load_operators(folder / clean)
        except OcioRefusal as refusal:
            line = _OCIO_LINE.search(reason := str(refusal).replace(clean.name, path.name))
            where = f"{path}, line {line[1]}" if line else path
            raise InputError(f"{where}: {_OCIO_LINE.sub('', reason)}") from None
    try:
        chain = from_ocio(group)
        is_finite = _is_finite(chain)
    except (ArithmeticError, ValueError):
        is_finite = False
    if not is_finite:
        raise InputError(f"{path}: an operator gives values that are not finite")
    alpha = f"{path}: a matrix mixes alpha into the colours; that part is left out"
    return chain, len(group), (alpha,) * uses_alpha(group)


def _is_finite(chain: Chain) -> bool:
    probes = np.array([[0.0, 0.0, 0.0], [0.18, 0.5, 0.9], [1.0, 1.0, 1.0]])
    if not all((np.abs(node.table) <= MAX_VALUE).all() for node in chain.tables):
        return False
    with np.errstate(all="ignore"):
        return all((np.abs(node(probes)) <= MAX_VALUE).all() for node in chain.nodes)


def _read_text(name: str, path: Path) -> LutFile:
    text = read_lut_text(path, MAX_XML_BYTES)
    if re.search(r"nan|inf", text, re.IGNORECASE) and (fault := _NOT_FINITE.search(text)):
        line = text.count("\n", 0, fault.start()) + 1
        raise InputError(f"{path}, line {line}: expected finite numbers")
    pointed = _DECIMAL_COMMA.sub(r"\1.\2", text) if "," in text else text
    chain, _, notes = interpret(path, pointed.encode())
    if pointed != text and _DECIMAL_COMMA.search(re.sub("#.*", "", text)):
        notes += (f"{path}: its commas are read as decimal points; OpenColorIO would drop the digits after them",)
    return LutFile(path, name, chain, notes=notes, comments=hash_comments(text))


def _read_look(path: Path) -> LutFile:
    text = read_xml_text(path)
    has_shaders = any(element.children for element in parse_xml(text, path).find_all("shaders"))
    note = f"{path}: only the baked cube is read, as in OpenColorIO, and not the look's own shaders"
    return LutFile(path, "look", interpret(path, text.encode())[0], notes=(note,) * has_shaders)


def read_display_profile(path: Path) -> LutFile:
    data = read_bytes(path, 2**27)
    notes = [
        f"{path}: is a display's profile; as in OpenColorIO, it takes CIE XYZ (D65) and gives the display's signal"
    ]
    tags = {data[start : start + 4] for start in range(132, 132 + 12 * min(int.from_bytes(data[128:132]), 1000), 12)}
    unread = [words for tag, words in ((b"B2A0", "3D tables"), (b"vcgt", "video-card curves")) if tag in tags]
    notes += [f"{path}: only its matrix and curves are read, and not its {' or '.join(unread)}"] * bool(unread)
    return LutFile(path, "icc-display", interpret(path, data)[0], notes=tuple(notes))


_CHAIN = Capacity(("chain",))
_TEXT_FORMATS = {
    "spimtx": ((".spimtx",), "Sony Imageworks' matrix"),
    "itx": ((".itx",), "the IRIDAS cube"),
    "pandora": ((".m3d", ".mga"), "Pandora's cube"),
    "lut": ((".lut",), "Houdini's LUT, or Discreet's 1D table"),
    "vf": ((".vf",), "Nuke's vector field"),
    "truelight": ((".cub",), "FilmLight's Truelight cube"),
}
FORMATS = (
    *(Format(name, *about, _CHAIN, None, partial(_read_text, name)) for name, about in _TEXT_FORMATS.items()),
    Format("look", (".look",), "the cube in a SpeedGrade look", _CHAIN, None, _read_look),
    Format(
        "icc-display",
        (".pf", ".icc", ".icm"),
        "a display's ICC profile: XYZ to its signal",
        _CHAIN,
        None,
        read_display_profile,
    ),
)
