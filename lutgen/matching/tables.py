"""Two tables of the same patches, such as a chart as two cameras saw it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument, shorten
from lutgen.files import read_text
from lutgen.formats.text.columns import RGB, parse_columns, parse_labels
from lutgen.matching.fit import Samples
from lutgen.measuring.cgats import is_cgats, parse_cgats

FEWEST_PATCHES = 12
MOST_PATCHES = 50_000
_EXTENSIONS = (".csv", ".tsv", ".txt", ".ti3", ".cgats")
_NAME_HEADINGS = ("name", "patch name", "sample name", "sample loc", "label", "patch", "sample", "sample id", "id")
_RGB_FIELDS = ("RGB_R", "RGB_G", "RGB_B")
_CODES = (255, 1023, 4095, 65535)
_BRIGHTEST_SIGNAL = 1.5
_RELATED = 0.6  # rank correlation; two cameras give over 0.9, and shuffled rows about 0
_SWAPPED = 0.7  # another order of the columns is this much further from the first table's hues, or less


@dataclass(frozen=True, eq=False)
class Patches:
    path: Path
    signals: Array
    names: list[str] | None
    warnings: tuple[str, ...]


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _EXTENSIONS


def read_patches(path: Path, space: Space, scale: float | None) -> Patches:
    """`scale` is the number that stands for a signal of 1."""
    text = read_text(path, 2**24)
    if is_cgats(text):
        table = parse_cgats(text, str(path))[0]
        if not table.has(_RGB_FIELDS):
            raise InputError(f"{path}: needs the fields {', '.join(_RGB_FIELDS)}")
        field = next((name for name in ("SAMPLE_NAME", "SAMPLE_LOC", "SAMPLE_ID") if name in table.fields), None)
        values = table.columns(_RGB_FIELDS)
        names = [words[table.fields.index(field)] for _, words in table.rows] if field else None
        scale = scale or (100 if "CTI3" in table.keywords else None)  # Argyll's are always percent
    else:
        values, names = parse_columns(text, path, RGB), parse_labels(text, path, RGB, _NAME_HEADINGS)
    if len(values) > MOST_PATCHES:
        raise InputError(f"{path}: has {len(values):,} patches, and the limit is {MOST_PATCHES:,}")
    if len(values) and not values.any():
        raise InputError(f"{path}: every value is 0")
    if (count := len(np.unique(values, axis=0))) < FEWEST_PATCHES:
        raise InputError(f"{path}: has {count} different patches, and at least {FEWEST_PATCHES} are needed")
    warnings, high, is_whole = [], values.max(), bool((values == np.rint(values)).all())
    if scale is None and high > _BRIGHTEST_SIGNAL and (is_whole or not space.transfer.is_linear):
        # A chart need not reach full scale, so this is only the likeliest.
        scale = next((top for top in (*[100] * (not is_whole), *_CODES) if high <= top), _CODES[-1])
        fix = f"if that is wrong, add {argument('scale', 'N')}"
        warnings.append(f"{path} does not state its scale, so it is read as 0 to {scale}; {fix}")
    signals = values / (scale or 1)
    if not space.transfer.is_linear and np.abs(signals).max() > _BRIGHTEST_SIGNAL:
        wrong = values.flat[np.abs(values).argmax()]
        raise InputError(f"{path}: {wrong:g} is far outside 0 to {scale or 1:g}; check it, and {argument('scale')}")
    return Patches(path, signals, names, tuple(warnings))


def pair_patches(before: Patches, after: Patches) -> tuple[Samples, list[str], list[str]]:
    """The patches that both have, by name if both name them, or else by row; their names; and any warnings."""
    both, warnings = f"{before.path} and {after.path}", [*before.warnings, *after.warnings]
    if before.names and after.names:
        first, second = _rows_by_name(before.names), _rows_by_name(after.names)
        shared = [key for key in first if key in second]
        if len(shared) < FEWEST_PATCHES:
            raise InputError(
                f"{both} share {len(shared)} patch names, and at least {FEWEST_PATCHES} are needed; "
                "name them alike, or delete one table's names to pair them by row"
            )
        alone = [before.names[row] for key, row in first.items() if key not in second]
        alone += [after.names[row] for key, row in second.items() if key not in first]
        if alone:
            warnings.append(f"{both}: left out, since only one table has them: {listed(alone)}")
        rows = [first[key] for key in shared], [second[key] for key in shared]
        signals, names = (before.signals[rows[0]], after.signals[rows[1]]), [before.names[row] for row in rows[0]]
    elif len(before.signals) != len(after.signals):
        raise InputError(
            f"{both} have {len(before.signals)} and {len(after.signals)} patches; "
            "give both a column headed name, or the same rows in the same order"
        )
    else:
        signals = before.signals, after.signals
        names = before.names or after.names or [f"patch {row + 1}" for row in range(len(before.signals))]
    _check_related(both, *signals)
    return Samples(signals[0][:, None], signals[1][:, None]), names, warnings


def listed(names: list[str], most: int = 8) -> str:
    return ", ".join([*(shorten(name, 30) for name in names[:most]), *["..."] * (len(names) > most)])


def _rows_by_name(names: list[str]) -> dict[tuple[str, int], int]:
    """A01 is a1, and "Dark skin" is dark_skin. Repeats of a name pair up in order."""
    seen: Counter[str] = Counter()
    rows = {}
    for row, name in enumerate(names):
        key = re.sub(r"[\s_-]|(?<![\d.])0+(?=\d)", "", name.casefold())
        rows[key, seen[key]] = row
        seen[key] += 1
    return rows


def _check_related(both: str, before: Array, after: Array) -> None:
    """Swapped columns would fit perfectly, and give a LUT that swaps colours."""
    first, second = (np.searchsorted(np.sort(x, axis=None), x) / x.size - 0.5 for x in (before, after))
    levels = first.mean(axis=1), second.mean(axis=1)
    related = float(np.corrcoef(*levels)[0, 1]) if all(map(np.ptp, levels)) else 0.0
    if abs(related) < _RELATED:
        raise InputError(f"{both} do not show the same patches in the same order; are the rows out of step?")
    hues = first - levels[0][:, None], (second - levels[1][:, None]) * np.sign(related)
    gaps = {order: np.abs(hues[0] - hues[1][:, order]).mean() for order in permutations(range(3))}
    if gaps[best := min(gaps, key=gaps.__getitem__)] < _SWAPPED * gaps[0, 1, 2]:
        order = ", ".join(RGB[best.index(column)] for column in range(3))
        raise InputError(f"{both}: the second's R, G, B follow the first's {order}; are the columns swapped?")
