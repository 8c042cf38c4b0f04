"""The record that lutgen leaves in, or beside, a LUT: its recipe and how it was baked. Format 1."""

import json
import math
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from lutgen.errors import shorten
from lutgen.files import read_text
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import INTERPOLATIONS, HalfLut1D, Interpolation, half_floats
from lutgen.names import in_ascii
from lutgen.version import __version__

STAMP_FORMAT = 1
_PRIMES = 1009, 1013
_MARK = "lutgen-recipe: "
_LINE = re.compile(r"^[^\w\n]{0,40}(?:<Description>)?lutgen-recipe:[ \t](.*)", re.MULTILINE)
_WIDTH = 100  # some readers stop at 250 bytes a line
_SPECIAL = {ord(character): f"\\u{ord(character):04x}" for character in "<>&*?\x7f"}


def ascii_line(text: str, limit: int = 200) -> str:
    """Users' text made safe for one line of a header, in any format."""
    plain = " ".join(in_ascii(text).split())
    return re.sub(r"[^ -~]|\\", "_", plain).replace('"', "'")[:limit].strip()


@dataclass(frozen=True)
class Stamp:
    recipe: dict[str, Any] | None
    lutgen: str = __version__
    profile: str | None = None
    interpolation: Interpolation = "tetrahedral"
    max_code: float | None = None
    fitted: bool = False
    part: int = 0
    """Which three outputs the file holds, for a recipe with more: see `part_path`."""
    shaper_file: bool = False
    checksums: tuple[tuple[float, ...], ...] = ()
    sides: dict[str, Any] | None = None
    """For a converted file with no recipe: what is known of its [source] and [target]."""
    damage: str | None = None
    """Why the file's record cannot be read. Its tables still can be."""

    def to_json(self, indent: int | None = None) -> str:
        record = {"format": STAMP_FORMAT} | asdict(self)
        del record["damage"]
        if self.sides is None:
            del record["sides"]
        # Escaping these leaves nothing that XML or a C comment would act on.
        return json.dumps(record, indent=indent, separators=(",", ": " if indent else ":")).translate(_SPECIAL)

    def lines(self) -> list[str]:
        text = self.to_json()
        pieces = (text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH))
        # Editors strip spaces at the ends of lines.
        return [_MARK + re.sub(r"^ | $", r"\\u0020", piece) for piece in pieces]

    @classmethod
    def from_json(cls, text: str, origin: Path) -> Self:
        try:
            record = json.loads(text, parse_float=_finite, parse_constant=_finite)
            if record["format"] != STAMP_FORMAT:
                version = shorten(record["format"])
                return cls(None, damage=f"{origin}: its embedded recipe has format {version}; upgrade lutgen")
            record["damage"] = None
            record["checksums"] = tuple(tuple(map(float, row)) for row in record.get("checksums", ()))
            stamp = cls(**{field.name: record[field.name] for field in fields(cls) if field.name in record})
            if (
                isinstance(stamp.recipe, dict | None)
                and stamp.interpolation in INTERPOLATIONS
                and isinstance(stamp.sides, dict | None)
                and isinstance(stamp.lutgen, str)
                and isinstance(stamp.profile, str | None)
                and stamp.part in (0, 1)
                and (stamp.max_code is None or 1 <= stamp.max_code <= 2**32)
                and all(len(row) == 3 for row in stamp.checksums)
            ):
                return stamp
        except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
            pass
        return cls(None, damage=f"{origin}: the embedded recipe is damaged; bake the file again")

    @classmethod
    def from_comments(cls, text: str, origin: Path) -> Self | None:
        last = text.rfind(_MARK.strip())
        lines = _LINE.findall(text[: last + 2 * _WIDTH]) if last >= 0 else []
        pieces = [line.strip(" \t").removesuffix("</Description>").removesuffix("*/") for line in lines]
        return cls.from_json("".join(pieces), origin) if pieces else None

    @classmethod
    def from_sidecar(cls, path: Path) -> Self | None:
        sidecar = sidecar_path(path)
        return cls.from_json(read_text(sidecar, 2**22), sidecar) if sidecar.is_file() else None


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def sidecar_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.lutgen.json")


def sidecar(path: Path, stamp: Stamp | None) -> dict[Path, bytes]:
    """The stamp's own file, for formats without comments. It is always written, so none can go stale."""
    return {sidecar_path(path): f"{(stamp or Stamp(None)).to_json(indent=1)}\n".encode()}


def part_path(path: Path, part: int, outputs: int) -> Path:
    """A LUT has three outputs, so RGBW adds NAME_w, and five or six primaries add NAME_extra."""
    return path.with_stem(path.stem + ("_w" if outputs == 4 else "_extra")) if part else path


def checksums(chain: Chain) -> tuple[tuple[float, ...], ...]:
    """Per table, its count and two weighted sums. Unlike a hash, they survive a change of rounding."""
    rows = []
    for node in chain.tables:
        # Readers differ on the rows that stand for NaN and infinity, which no colour reaches.
        reached = np.isfinite(half_floats()[0])[:, None] if isinstance(node, HalfLut1D) else None
        values = (node.table if reached is None else np.where(reached, node.table, 0)).ravel()
        sums, block = [np.zeros(prime) for prime in _PRIMES], math.prod(_PRIMES)
        for start in range(0, len(values), block):  # a table can take 400 MB
            part = np.arcsinh(values[start : start + block])
            for folded in sums:
                whole = len(part) - len(part) % len(folded)
                folded += part[:whole].reshape(-1, len(folded)).sum(axis=0)
                folded[: len(part) - whole] += part[whole:]
        row = [float(len(values))]
        for prime, folded in zip(_PRIMES, sums, strict=True):
            # Irregular weights of at least 0.5, so that no change or swap of rows goes unseen.
            phase = np.arange(prime) ** 3 % prime / prime - 0.5
            row.append(round(float((folded * (phase + np.copysign(0.5, phase))).sum()), 4))
        rows.append(tuple(row))
    return tuple(rows)


def tables_changed(stamp: Stamp, chain: Chain) -> bool:
    if not stamp.checksums:
        return False
    found = checksums(chain)
    return len(found) != len(stamp.checksums) or any(
        not np.allclose(now, then, rtol=0, atol=5e-4 + 2e-6 * now[0] ** 0.5)
        for now, then in zip(found, stamp.checksums, strict=True)
    )
