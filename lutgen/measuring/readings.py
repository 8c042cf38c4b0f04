"""A probe's readings of a display: ArgyllCMS's .ti3, the copy of one in an ICC profile, or a table with headings."""

from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.files import decode_text, read_bytes
from lutgen.formats.icc import read_tags
from lutgen.formats.text.columns import RGB, XYY, XYZ, has_columns, parse_columns
from lutgen.formats.text.rows import parse_numbers
from lutgen.measuring.cgats import CgatsTable, is_cgats, parse_cgats

FEWEST_PATCHES = 20
MOST_PATCHES = 50_000
_FEWEST_LEVELS = 5
_EXTENSIONS = (".ti3", ".icc", ".icm", ".csv", ".tsv", ".txt")
_MOST_BYTES = 2**26
_ICC_TAGS = (b"targ", b"CIED", b"DevD")
_RGB_FIELDS, _XYZ_FIELDS = ("RGB_R", "RGB_G", "RGB_B"), ("XYZ_X", "XYZ_Y", "XYZ_Z")
_FULL_SCALES = (1, 100, 255, 1023, 4095, 65535)
_LEGAL_CODES = ((16, 235), (64, 940), (256, 3760))
_NEAR = 0.005
"""Signals this close count as equal: about one 8-bit code."""
_USUAL_WHITE = 100.0


@dataclass(frozen=True, eq=False)
class Readings:
    path: Path
    signals: Array
    """RGB from 0 to 1, a row for each patch."""
    xyz: Array
    """In cd/m²."""
    notes: tuple[str, ...] = ()

    @property
    def is_white(self) -> NDArray[np.bool_]:
        return np.asarray(self.signals.min(axis=1) > 1 - _NEAR)

    @property
    def is_black(self) -> NDArray[np.bool_]:
        return np.asarray(self.signals.max(axis=1) < _NEAR)

    @property
    def is_grey(self) -> NDArray[np.bool_]:
        return np.asarray(np.ptp(self.signals, axis=1) < _NEAR / 10)

    @property
    def white(self) -> Array:
        return np.asarray(np.median(self.xyz[self.is_white], axis=0))

    @property
    def black(self) -> Array:
        return np.asarray(np.maximum(np.median(self.xyz[self.is_black], axis=0), 0))

    def only(self, rows: NDArray[np.bool_]) -> "Readings":
        return replace(self, signals=self.signals[rows], xyz=self.xyz[rows])

    def patch_name(self, row: int) -> str:
        return f"patch {row + 1} (RGB {' '.join(f'{100 * x:.3g}' for x in self.signals[row])}%)"


def names_readings(spelling: str) -> bool:
    """Whether a space's name is that of a file."""
    return PureWindowsPath(spelling).suffix.lower() in _EXTENSIONS


def read_readings(path: Path, for_model: bool = True) -> Readings:
    """By the file's contents, whatever its extension. Readings that cannot be a display's are refused.

    A model needs many patches, of all hues. For anything else, black and white are enough.
    """
    data = read_bytes(path, _MOST_BYTES)
    text = _text_in_profile(path, data) if data[36:40] == b"acsp" else decode_text(data)
    if not text.strip():
        raise InputError(f"{path}: is empty")
    readings = _from_cgats(path, parse_cgats(text, str(path))) if is_cgats(text) else _from_columns(path, text)
    _check(readings, FEWEST_PATCHES if for_model else 2)
    if for_model:
        _check_hues(readings)
    return replace(readings, signals=readings.signals.clip(0, 1) + 0.0)


def _text_in_profile(path: Path, data: bytes) -> str:
    tags = read_tags(path, data, _ICC_TAGS)
    for name in _ICC_TAGS:
        if is_cgats(text := decode_text(tags.get(name, b"")[8:].rstrip(b"\0"))):
            return text
    raise InputError(f"{path}: this profile holds no readings; those made by ArgyllCMS and DisplayCAL do")


def _from_cgats(path: Path, tables: list[CgatsTable]) -> Readings:
    table, notes = tables[0], []
    if {"CTI1", "CTI2"} & table.keywords.keys():
        raise InputError(f"{path}: is a list of patches, not readings; measure it with Argyll's dispread")
    if (kind := table.keywords.get("DEVICE_CLASS", "DISPLAY").upper()) != "DISPLAY":
        raise InputError(f"{path}: its DEVICE_CLASS is {kind:.20}, so these are not readings of a display")
    if not table.has(_RGB_FIELDS + _XYZ_FIELDS):
        raise InputError(f"{path}: needs the fields {', '.join(_RGB_FIELDS + _XYZ_FIELDS)}")
    signals, xyz = np.hsplit(table.columns(_RGB_FIELDS + _XYZ_FIELDS), 2)
    if any(_bends(curves) for curves in tables[1:] if curves.has(("RGB_I", *_RGB_FIELDS))):
        notes.append(
            f"{path.name} was measured through video-card curves, so the result holds only while those are loaded; "
            "for a LUT box, measure again without them"
        )
    readings = _scaled(path, signals, xyz, notes)
    if table.keywords.get("NORMALIZED_TO_Y_100", "YES").upper() == "NO":
        return readings
    if stated := table.keywords.get("LUMINANCE_XYZ_CDM2"):
        return replace(readings, xyz=xyz * parse_numbers(stated, 3, f"{path}, LUMINANCE_XYZ_CDM2")[1] / 100)
    return _with_usual_white(readings) if abs(xyz[:, 1].max(initial=0) - 100) < 2 else readings


def _bends(curves: CgatsTable) -> bool:
    values = curves.columns(("RGB_I", *_RGB_FIELDS))
    return bool(np.abs(values[:, 1:] - values[:, :1]).max(initial=0) > _NEAR / 10)


def _from_columns(path: Path, text: str) -> Readings:
    names = next((RGB + colour for colour in (XYZ, XYY) if has_columns(text, RGB + colour)), None)
    if names is None:
        raise InputError(f"{path}: needs a line of headings with R, G, B and either X, Y, Z or x, y, Y")
    signals, colours = np.hsplit(parse_columns(text, path, names), 2)
    if names[3:] == XYY:
        x, y, luminance = colours.T
        lit = luminance > 0.01 * luminance.max(initial=0)  # near black, a probe gives any chromaticity
        if (wrong := lit & ((x + y > 1.1) | (x < 0) | (y < 0))).sum() > lit.sum() / 10:
            raise InputError(
                f"{path}: x, y = {x[wrong][0]:g}, {y[wrong][0]:g} is no chromaticity; are the columns swapped?"
            )
        scale = np.divide(luminance, y, out=np.zeros_like(y), where=y > 1e-6)
        colours = np.column_stack([x * scale, luminance, (1 - x - y) * scale])
    readings = _scaled(path, signals, colours, [])
    if abs(colours[:, 1].max(initial=0) - 1) < 0.05:
        return _with_usual_white(replace(readings, xyz=colours * _USUAL_WHITE))
    return readings


def _with_usual_white(readings: Readings) -> Readings:
    note = f"{readings.path.name} does not say how bright its white is, so {_USUAL_WHITE:g} cd/m2 is assumed"
    return replace(readings, notes=(*readings.notes, note))


def _scaled(path: Path, signals: Array, xyz: Array, notes: list[str]) -> Readings:
    """Every set has a white, so its largest signal tells the scale."""
    low, high = float(signals.min(initial=np.inf)), float(signals.max(initial=0))
    if (low, high) in _LEGAL_CODES:
        notes.append(f"{path.name} runs from code {low:g} to {high:g}, which are taken as black and white")
        return Readings(path, (signals - low) / (high - low), xyz, tuple(notes))
    scale = next((scale for scale in _FULL_SCALES if high <= scale * (1 + _NEAR)), None)
    if scale is None or low < -_NEAR * scale:
        wrong = high if scale is None else low
        raise InputError(f"{path}: R, G and B must be 0..1, percent or codes, but one is {wrong:g}")
    return Readings(path, signals / scale, xyz, tuple(notes))


def _check(readings: Readings, fewest: int) -> None:
    path, signals, xyz = readings.path, readings.signals, readings.xyz
    count = len(np.unique(signals, axis=0))
    if len(signals) > MOST_PATCHES:
        raise InputError(f"{path}: has {len(signals):,} readings, and the limit is {MOST_PATCHES:,}")
    if len(xyz) and xyz.max() <= 0:
        raise InputError(f"{path}: every reading is 0; was the probe covered, or the display off?")
    if count < fewest:
        raise InputError(f"{path}: has {count} different patches, and at least {fewest} are needed")
    for name, level, rows in (("white", "full scale", readings.is_white), ("black", "0", readings.is_black)):
        if not rows.any():
            raise InputError(f"{path}: has no {name} patch, with R, G and B all at {level}; measure one")
    white, brightest = readings.white[1], np.percentile(xyz[:, 1], 90)
    if white < max(0.7 * brightest, 2 * readings.black[1], 0.01) or white > 1e5:
        raise InputError(
            f"{path}: white reads {white:.4g} cd/m2, black {readings.black[1]:.4g} and bright patches {brightest:.4g}; "
            "measure white again, or check the order of the columns"
        )


def _check_hues(readings: Readings) -> None:
    """Swapped columns would give a LUT that swaps colours, and fits its readings perfectly."""
    xyz = readings.xyz.clip(0, None)
    shares = xyz / np.maximum(xyz.sum(axis=1, keepdims=True), 1e-12)
    found = []
    for channel in range(3):
        lead = readings.signals[:, channel] - np.delete(readings.signals, channel, axis=1).max(axis=1)
        if lead.max() < 0.2:
            raise InputError(f"{readings.path}: needs patches of red, green and blue as well as greys")
        if (levels := len(np.unique(readings.signals[:, channel].round(2)))) < _FEWEST_LEVELS:
            raise InputError(
                f"{readings.path}: has only {levels} levels of {RGB[channel]}, and a curve needs {_FEWEST_LEVELS}; "
                "add a ramp of greys"
            )
        found.append(np.median(shares[lead >= 0.6 * lead.max()], axis=0))
    # Of the three, red has the largest x, green the largest y, and blue the largest z, each by a clear margin.
    ranked = np.sort(found, axis=0)
    if np.argmax(found, axis=0).tolist() != [0, 1, 2] or (ranked[2] - ranked[1]).min() < 0.03:
        where = "; ".join(f"{x:.2f}, {y:.2f}" for x, y, _ in found)
        raise InputError(
            f"{readings.path}: its red, green and blue patches read x, y = {where}, which are other colours; "
            "are the columns swapped, or the rows out of step?"
        )
