"""Tables as text: fixed-point decimals, the same in every locale, written without a Python loop."""

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError

_ROWS_AT_A_TIME = 16384


def decimal(value: float) -> str:
    """One number with no exponent, which some readers cannot take."""
    return np.format_float_positional(float(value) + 0.0, precision=12, fractional=False, trim="0")


def format_rows(rows: Array, decimals: int | tuple[int, ...]) -> bytes:
    """One line per row, with single spaces; `decimals` may differ by column, and 0 writes integers."""
    places = (decimals,) * rows.shape[1] if isinstance(decimals, int) else decimals
    if not np.isfinite(rows).all() or np.abs(rows).max(initial=0) >= 1e18:
        raise InputError("the table holds values that are not finite, or too large to write")
    return b"".join(_format(rows[i : i + _ROWS_AT_A_TIME], places) for i in range(0, len(rows), _ROWS_AT_A_TIME))


def _format(rows: Array, places: tuple[int, ...]) -> bytes:
    # One array per character position; a zero byte marks a position that a row does not use.
    characters: list[NDArray[np.uint8]] = []
    for column, decimals in zip(rows.T, places, strict=True):
        largest = float(np.abs(column).max())
        while largest * 10.0**decimals >= 1e18:
            decimals -= 1
        scaled = np.rint(np.abs(column) * 10.0**decimals)
        remaining = scaled.astype(np.uint32 if scaled.max() < 2**32 else np.uint64)
        number = [np.full(len(rows), ord(" "), np.uint8)]
        for position in range(max(decimals + 1, len(str(remaining.max())))):
            if position == decimals > 0:
                number.append(np.full(len(rows), ord("."), np.uint8))
            higher = remaining // 10
            digit = (remaining - higher * 10).astype(np.uint8) + ord("0")
            number.append(digit * (remaining > 0) if position > decimals else digit)
            remaining = higher
        if (negative := (column < 0) & (scaled > 0)).any():
            number.append(negative * np.uint8(ord("-")))
        characters += reversed(number)
    characters[-1] = np.full(len(rows), ord("\n"), np.uint8)
    return np.stack(characters, axis=-1).tobytes().replace(b"\0", b"")
