"""Time code, as SMPTE ST 12-1 counts and packs it."""

import re
from fractions import Fraction
from typing import NamedTuple

_DROP_FLAG = 1 << 6


class TimeCode(NamedTuple):
    hours: int
    minutes: int
    seconds: int
    frame: int
    drops: bool
    """Whether the first numbers of each minute but every tenth are left out, to keep up with 29.97 or 59.94 fps."""

    @classmethod
    def parse(cls, text: str | None) -> "TimeCode | None":
        match = re.fullmatch(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{2,3})", text or "", re.ASCII)
        return cls(int(match[1]), int(match[2]), int(match[3]), int(match[5]), match[4] != ":") if match else None

    @classmethod
    def unpack(cls, bits: int) -> "TimeCode | None":
        """From the decimal digits that EXR and DPX hold. DPX sets every bit where it has none."""
        digits = f"{bits & 0x3F7F7F3F:08x}"
        return cls.parse(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}{';' if bits & _DROP_FLAG else ':'}{digits[6:]}")

    @property
    def bits(self) -> int:
        return int("".join(f"{part:02}" for part in self[:4]), 16) | _DROP_FLAG * self.drops

    def later(self, frames: int, rate: Fraction) -> "TimeCode":
        base = max(1, round(rate))
        dropped = base // 15 if self.drops and base % 30 == 0 else 0
        minutes = 60 * self.hours + self.minutes
        number = (60 * minutes + self.seconds) * base + self.frame - dropped * (minutes - minutes // 10) + frames
        tens, rest = divmod(number, 600 * base - 9 * dropped)
        number += dropped * (9 * tens + max(0, rest - dropped) // (60 * base - dropped))
        seconds, frame = divmod(number, base)
        return TimeCode(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frame, bool(dropped))

    def __str__(self) -> str:
        return f"{self.hours:02}:{self.minutes:02}:{self.seconds:02}{';' if self.drops else ':'}{self.frame:02}"
