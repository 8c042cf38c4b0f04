"""The ICC profiles inside pictures: a matrix and curves, as in ICC.1:2022 (version 4.4)."""

import struct
from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES, Chromaticity, Primaries, adaptation_matrix, xy_to_xyz
from lutgen.colorimetry.transfers import Bt1886, Gamma, Srgb, Transfer

SIGNALS = np.linspace(0, 1, 1024)
"""Where a profile's curves are sampled."""

_ONE = 65536  # of an s15Fixed16 number
_D50_XYZ = np.array([0xF6D6, 0x10000, 0xD32D]) / _ONE
_D50 = (float(_D50_XYZ[0] / _D50_XYZ.sum()), float(_D50_XYZ[1] / _D50_XYZ.sum()))
# Size, version, class, the two spaces, date, signature and illuminant.
_HEADER = struct.Struct(">I4xI4s4s4s6H4s28x12s48x")
_DATE = (2000, 1, 1, 0, 0, 0)  # fixed, so that the same job gives the same bytes
_TAG = struct.Struct(">4sII")
_COLORANTS, _CURVES = (b"rXYZ", b"gXYZ", b"bXYZ"), (b"rTRC", b"gTRC", b"bTRC")
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)  # by the type of a parametric curve
_SAME_COLORANTS = 2e-3  # makers round D50 and D65 differently; the nearest two named primaries are 0.01 apart


@dataclass(frozen=True, eq=False)
class Profile:
    """None stands for what it lacks: a printer's or a scanner's profile has only tables."""

    primaries: Primaries | None = None
    curves: Array | None = None
    """Light from 0 to 1 at `SIGNALS`, a row for each channel."""
    cicp: tuple[int, ...] | None = None


def _colorants(primaries: Primaries) -> Array:
    return np.asarray(adaptation_matrix(primaries.white, _D50, "bradford") @ primaries.to_xyz)


def _fixed(values: object) -> bytes:
    return bytes(np.rint(np.ravel(np.asarray(values)) * _ONE).astype(">i4").tobytes())


def _numbers(tag: bytes, count: int, start: int = 8) -> Array:
    return np.asarray(np.frombuffer(tag, ">i4", count, start) / _ONE)


def _xy(xyz: Array) -> Chromaticity:
    return float(xyz[0] / xyz.sum()), float(xyz[1] / xyz.sum())


def _read_curve(tag: bytes) -> Array:
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return np.asarray(SIGNALS ** (table[0] / 256 if len(table) else 1))
        return np.asarray(np.interp(SIGNALS, np.linspace(0, 1, len(table)), table / 65535))
    kind = int.from_bytes(tag[8:10])
    given = _numbers(tag, _PARAMETER_COUNTS[kind], 12)
    g, a, b, c, d, e, f = given.tolist() + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    power = np.maximum(a * SIGNALS + b, 0) ** g
    return np.asarray(power + c if kind < 3 else np.where(d <= SIGNALS, power + e, c * SIGNALS + f))


def _read_primaries(tags: dict[bytes, bytes]) -> Primaries:
    """A profile holds its primaries adapted to D50, and an old one does not say from which white."""
    colorants = np.column_stack([_numbers(tags[name], 3) for name in _COLORANTS])
    for known in PRIMARIES.values():
        if np.abs(_colorants(known) - colorants).max() < _SAME_COLORANTS:
            return known
    if b"chad" in tags:
        adaptation = _numbers(tags[b"chad"], 9).reshape(3, 3)
    else:
        adaptation = adaptation_matrix(_xy(_numbers(tags[b"wtpt"], 3)), _D50, "bradford")
    matrix = np.asarray(np.linalg.solve(adaptation, colorants), np.float64)
    return Primaries(_xy(matrix[:, 0]), _xy(matrix[:, 1]), _xy(matrix[:, 2]), _xy(matrix.sum(axis=1)))


def read_profile(data: bytes) -> Profile:
    """A damaged profile gives an empty one: it says something, but not what."""
    start = _HEADER.size + 4
    try:
        index = data[start : start + _TAG.size * min(int.from_bytes(data[start - 4 : start]), 200)]
        tags = {name: data[at : at + length] for name, at, length in _TAG.iter_unpack(index)}
        cicp = tuple(tags[b"cicp"][8:12]) if b"cicp" in tags else None
        with np.errstate(all="raise", under="ignore"):
            if b"kTRC" in tags and data[16:20] == b"GRAY":
                return Profile(None, _read_curve(tags[b"kTRC"])[None], cicp)
            if tags.keys() >= {*_COLORANTS, *_CURVES}:
                return Profile(_read_primaries(tags), np.array([_read_curve(tags[name]) for name in _CURVES]), cicp)
        return Profile(cicp=cicp)
    except (ValueError, LookupError, ArithmeticError, struct.error):
        return Profile()


def parametric_curve(transfer: Transfer) -> tuple[float, ...] | None:
    """The parameters of a transfer function that a profile can state exactly."""
    if isinstance(transfer, Srgb):
        return 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045
    if isinstance(transfer, Gamma | Bt1886):
        return (transfer.exponent if isinstance(transfer, Gamma) else 2.4,)
    return (1.0,) if transfer.is_linear else None


def _text(text: str) -> bytes:
    letters = text.encode("utf-16-be", "replace")
    return b"mluc" + struct.pack(">4xII4sII", 1, 12, b"enUS", len(letters), 28) + letters


def write_profile(
    name: str, primaries: Primaries, curve: tuple[float, ...] | Array, cicp: tuple[int, ...] | None
) -> bytes:
    """A display profile. `curve` holds parameters, or the light at `SIGNALS`."""
    if isinstance(curve, tuple):
        tone = b"para" + struct.pack(">4xH2x", _PARAMETER_COUNTS.index(len(curve))) + _fixed(curve)
    else:
        tone = b"curv" + struct.pack(">4xI", len(curve)) + np.rint(np.clip(curve, 0, 1) * 65535).astype(">u2").tobytes()
    tags = {
        b"desc": _text(name),
        b"cprt": _text("No copyright; use freely"),
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(xy_to_xyz(_D50)),
        b"chad": b"sf32\0\0\0\0" + _fixed(adaptation_matrix(primaries.white, _D50, "bradford")),
        **{tag: b"XYZ \0\0\0\0" + _fixed(xyz) for tag, xyz in zip(_COLORANTS, _colorants(primaries).T, strict=True)},
        **dict.fromkeys(_CURVES, tone),
        **({b"cicp": b"cicp\0\0\0\0" + bytes(cicp)} if cicp else {}),
    }
    start, index, body = _HEADER.size + 4 + _TAG.size * len(tags), struct.pack(">I", len(tags)), b""
    places: dict[bytes, int] = {}  # the three curves share their bytes
    for signature, data in tags.items():
        if data not in places:
            places[data] = start + len(body)
            body += data + bytes(-len(data) % 4)
        index += _TAG.pack(signature, places[data], len(data))
    head = _HEADER.pack(start + len(body), 0x04400000, b"mntr", b"RGB ", b"XYZ ", *_DATE, b"acsp", _fixed(_D50_XYZ))
    return head + index + body
