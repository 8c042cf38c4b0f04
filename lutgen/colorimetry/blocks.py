"""The blocks of a composite curve. Each rises over 0..1 and can be undone."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from lutgen.colorimetry.maths import Array, Table, Value, clamp, power
from lutgen.colorimetry.transfers import PQ_PEAK, pq_decode, pq_encode, srgb_decode, srgb_encode
from lutgen.errors import InputError, shorten
from lutgen.names import ascii_stem, find

INVERSE_PREFIX = "inverse:"
_BT709_CUT = 0.018
_SERIES_LIMIT = 1e-3  # below this, four terms are as good as float64
_LONGEST_FLAT = 0.01  # of a table's rows: rounding to a few decimals leaves short flats at a shallow foot


class Block(ABC):
    """`forward` is the encoding direction. Only PQ needs `peak`, in cd/m²."""

    @property
    @abstractmethod
    def name(self) -> str:
        """Its spelling in a recipe."""

    @abstractmethod
    def forward(self, x: Value, peak: float) -> Value: ...

    @abstractmethod
    def backward(self, y: Value, peak: float) -> Value: ...


@dataclass(frozen=True)
class GammaBlock(Block):
    exponent: float

    @property
    def name(self) -> str:
        return f"gamma:{self.exponent:.15g}"

    def forward(self, x: Value, peak: float) -> Value:
        return power(x, 1 / self.exponent)

    def backward(self, y: Value, peak: float) -> Value:
        return power(y, self.exponent)


@dataclass(frozen=True)
class SrgbBlock(Block):
    @property
    def name(self) -> str:
        return "srgb"

    def forward(self, x: Value, peak: float) -> Value:
        return srgb_encode(x)

    def backward(self, y: Value, peak: float) -> Value:
        return srgb_decode(y)


@dataclass(frozen=True)
class Bt709Block(Block):
    """The camera curve. Its rounded constants make it jump at the cut; signals inside the jump decode to the cut."""

    @property
    def name(self) -> str:
        return "bt709"

    def forward(self, x: Value, peak: float) -> Value:
        return np.where(x < _BT709_CUT, 4.5 * x, 1.099 * power(x, 0.45) - 0.099)

    def backward(self, y: Value, peak: float) -> Value:
        upper = np.maximum(power((y + 0.099) / 1.099, 1 / 0.45), _BT709_CUT)
        return np.where(y < 4.5 * _BT709_CUT, y / 4.5, upper)


@dataclass(frozen=True)
class PqBlock(Block):
    """ST 2084, stretched so that the peak is a signal of 1."""

    @property
    def name(self) -> str:
        return "pq"

    def forward(self, x: Value, peak: float) -> Value:
        return pq_encode(x * peak) / float(pq_encode(peak))

    def backward(self, y: Value, peak: float) -> Value:
        return pq_decode(y * float(pq_encode(peak))) / peak


@dataclass(frozen=True)
class GeneralPqBlock(Block):
    """The PQ block with constants of its own: ((c1 + c2 y) / (1 + c3 y))^m2, where y = (light / 10000)^m1."""

    m1: float
    m2: float
    c1: float
    c2: float
    c3: float

    @property
    def name(self) -> str:
        return "pq:" + ",".join(f"{number:.15g}" for number in astuple(self))

    def _signal(self, light: Value) -> Value:
        y = power(light / PQ_PEAK, self.m1)
        return np.power((self.c1 + self.c2 * y) / (1.0 + self.c3 * y), self.m2)

    def forward(self, x: Value, peak: float) -> Value:
        return self._signal(x * peak) / float(self._signal(peak))

    def backward(self, y: Value, peak: float) -> Value:
        root = power(np.minimum(y, 1.0) * float(self._signal(peak)), 1 / self.m2)
        return power((root - self.c1) / (self.c2 - self.c3 * root), 1 / self.m1) * (PQ_PEAK / peak)


def _log1p(x: Value) -> Value:
    """Shading languages lack this and `_expm1`, and in float32 1 + x rounds the shadows away."""
    small = np.minimum(x, _SERIES_LIMIT)
    return np.where(x < _SERIES_LIMIT, small * (1.0 - small * (1 / 2 - small * (1 / 3 - small / 4.0))), np.log(1.0 + x))


def _expm1(x: Value) -> Value:
    return np.where(x < _SERIES_LIMIT, x * (1.0 + x * (1 / 2 + x * (1 / 6 + x / 24.0))), np.exp(x) - 1.0)


@dataclass(frozen=True)
class LogBlock(Block):
    """c · log10(a x + b) + d. Without c, it is scaled to end at 1."""

    a: float
    b: float = 1.0
    c: float | None = None
    d: float = 0.0

    @property
    def name(self) -> str:
        numbers = (self.a,) if self.c is None else (self.a, self.b, self.c, self.d)
        return "log:" + ",".join(f"{number:.15g}" for number in numbers)

    @property
    def _gain(self) -> float:
        return 1 / math.log(self.a + 1) if self.c is None else self.c / math.log(10)

    @property
    def _start(self) -> float:
        return self._gain * math.log(self.b) + self.d

    def forward(self, x: Value, peak: float) -> Value:
        return self._start + self._gain * _log1p(np.maximum(x, 0.0) * (self.a / self.b))

    def backward(self, y: Value, peak: float) -> Value:
        return _expm1(clamp((y - self._start) / self._gain, 0.0, math.log1p(self.a / self.b))) * (self.b / self.a)


@dataclass(frozen=True, eq=False)
class TableBlock(Block):
    """Straight lines between values at evenly spaced inputs."""

    label: str
    values: Array

    def __post_init__(self) -> None:
        if len(self.values) < 2 or not np.isfinite(self.values).all():
            raise InputError(f"{shorten(self.label)}: a curve needs two or more finite values")
        rises = np.diff(self.values)
        if rises.min() < 0:
            where = int(np.argmax(rises < 0)) / len(rises)
            raise InputError(f"{shorten(self.label)} falls at an input of {where:.4g}; a block must rise")
        flats = np.diff(np.flatnonzero(np.concatenate([[True], rises > 0, [True]]))) - 1
        if flats.max() > _LONGEST_FLAT * len(rises):
            raise InputError(
                f"{shorten(self.label)} is flat over {flats.max() / len(rises):.0%} of its inputs, "
                "so it cannot be undone; a block must rise"
            )

    @property
    def name(self) -> str:
        return self.label

    @cached_property
    def _table(self) -> Table:
        return Table(ascii_stem(self.label).replace("-", "_"), self.values[:, None])

    def forward(self, x: Value, peak: float) -> Value:
        return self._table(x)[0]

    def backward(self, y: Value, peak: float) -> Value:
        # Bisection finds the exact row. A second, evenly spaced table would blur the steep parts.
        cells = len(self.values) - 1
        row: Value = 0.0
        for bit in reversed(range((cells - 1).bit_length())):
            later = np.minimum(row + 2.0**bit, cells - 1.0)
            row = np.where(self.forward(later / cells, peak) < y, later, row)
        below, above = self.forward(row / cells, peak), self.forward((row + 1.0) / cells, peak)
        return (row + clamp((y - below) / np.maximum(above - below, 1e-30), 0.0, 1.0)) / cells


@dataclass(frozen=True)
class Inverse(Block):
    """A block used backwards."""

    block: Block

    @property
    def name(self) -> str:
        return INVERSE_PREFIX + self.block.name

    def forward(self, x: Value, peak: float) -> Value:
        return self.block.backward(x, peak)

    def backward(self, y: Value, peak: float) -> Value:
        return self.block.forward(y, peak)


_FIXED: dict[str, Block] = {block.name: block for block in (SrgbBlock(), Bt709Block(), PqBlock())}
_ALIASES = {"rec709": "bt709", "st2084": "pq"}


def _numbers(spelling: str) -> list[float]:
    try:
        numbers = [float(number) for number in spelling.partition(":")[2].split(",")]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def parse_gamma(spelling: str) -> float:
    numbers = _numbers(spelling)
    if len(numbers) != 1 or not 0.1 <= numbers[0] <= 10:
        raise InputError(f"{shorten(spelling)}: write gamma:G with G from 0.1 to 10, such as gamma:2.4")
    return numbers[0]


def _parse_log(spelling: str) -> LogBlock:
    numbers = _numbers(spelling)
    if len(numbers) not in (1, 4) or not 0.01 <= numbers[0] <= 1e9 or not all(1e-9 <= n <= 1e9 for n in numbers[1:3]):
        raise InputError(
            f"{shorten(spelling)}: write log:a or log:a,b,c,d for c*log10(a*L + b) + d, "
            "with a from 0.01 to 1e9, and b and c from 1e-9 to 1e9"
        )
    return LogBlock(*numbers)


def _parse_pq(spelling: str) -> GeneralPqBlock:
    numbers = _numbers(spelling)
    if len(numbers) == 5:
        m1, m2, c1, c2, c3 = numbers
        # The curve must rise, and stay in float32's range; every PQ-like curve gives about 1 for 10,000 cd/m².
        is_bounded = 0.05 <= m1 <= 2 and 0.5 <= m2 <= 200 and 0 <= c1 < 1 and 0 <= c3 <= 1000
        if is_bounded and c2 > 1.001 * c1 * c3 and c2 > 0 and abs(m2 * math.log2((c1 + c2) / (1 + c3))) <= 1:
            return GeneralPqBlock(*numbers)
    raise InputError(
        f"{shorten(spelling)}: write pq, or pq:m1,m2,c1,c2,c3 with m1 from 0.05 to 2, m2 from 0.5 to 200, c1 from 0 "
        "to under 1, c3 from 0 to 1000, and c2 near 1 + c3 - c1, such as pq:0.1593,78.8438,0.8359,18.8516,18.6875"
    )


def without_inverse(spelling: str) -> tuple[str, bool]:
    """A block's spelling without its prefix, and whether it had one."""
    spelling = spelling.strip()
    is_inverse = spelling.lower().startswith(INVERSE_PREFIX)
    return (spelling[len(INVERSE_PREFIX) :].strip() if is_inverse else spelling), is_inverse


def parse_block(spelling: str) -> Block:
    """Any block but a table, which only the holder of its file can make."""
    plain, is_inverse = without_inverse(spelling)
    kind = plain.partition(":")[0].strip().lower()
    block: Block | None
    if kind == "gamma":
        block = GammaBlock(parse_gamma(plain))
    elif kind == "log":
        block = _parse_log(plain)
    elif kind == "pq" and ":" in plain:
        block = _parse_pq(plain)
    else:
        block = find("block", plain, {**_FIXED, "gamma:G": None, "log:a": None}, _ALIASES)
    if block is None:
        raise InputError(f"{shorten(spelling)}: write gamma:G or log:a with a number, such as gamma:2.1")
    return Inverse(block) if is_inverse else block
