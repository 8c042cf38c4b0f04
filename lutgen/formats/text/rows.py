"""Rows of numbers, however they are separated, with errors that name the line."""

import csv
import re
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, shorten
from lutgen.formats.limits import MAX_VALUE

_BLOCK = 2**18  # characters at a time: a fault costs a slow pass over one block, not over the file
_LONGEST_ROW = 4096
NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE | re.ASCII)
_CONTENT = re.compile(r"^[^\S\n]*+([^\s#].*)", re.MULTILINE)
_COMMENT = re.compile(r"#.*")
_SEPARATING_COMMA = re.compile(r",(?!\d)|\.")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, "\ufeff": None, "\0": "?", "\r": " "})
_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(19)])


class Line(NamedTuple):
    number: int
    offset: int
    """Where the line starts in the text."""
    text: str
    """Stripped, but with any trailing comment."""

    @property
    def words(self) -> list[str]:
        return self.text[:_LONGEST_ROW].partition("#")[0].split()

    @property
    def starts_with_number(self) -> bool:
        return self.text[0] in '0123456789+-.,"\u2212' or bool(NUMBER.fullmatch(self.words[0]))


def content_lines(text: str, first_line: int = 1) -> Iterator[Line]:
    """The lines that are neither blank nor comments, found one at a time so that a header costs little."""
    number, offset = first_line, 0
    for found in _CONTENT.finditer(text):
        number += text.count("\n", offset, found.start())
        offset = found.start()
        yield Line(number, offset, found[1].rstrip())


def row_cells(line: str, columns: int) -> list[str]:
    """A row's cells with decimal points. A comma separates cells only where nothing else does."""
    line = line[:_LONGEST_ROW].partition("#")[0].translate(_TYPOGRAPHY).strip()
    words = line.split()
    if ";" in line:
        cells = line.split(";")
    elif "," not in line or (len(words) == columns and all(word[-1] != "," != word for word in words)):
        cells = words
    else:
        cells = next(csv.reader([line], skipinitialspace=True))
    cells = [cell.strip().strip("\"'").strip().replace(",", ".") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()  # spreadsheets pad short rows with separators
    return cells


def parse_numbers(line: str, count: int, where: str) -> list[float]:
    """Exactly `count` finite numbers from one line. `where` names the file and line."""
    cells = row_cells(line, count)
    whole = len(line) <= _LONGEST_ROW or "#" in line[:_LONGEST_ROW]
    if whole and len(cells) == count and all(map(NUMBER.fullmatch, cells)):
        numbers = [float(cell) for cell in cells]
        if all(abs(number) <= MAX_VALUE for number in numbers):
            return numbers
    raise InputError(f"{where}: expected {count} finite number{'s' * (count > 1)}, not {shorten(line.strip())}")


def parse_table(
    text: str,
    origin: object,
    columns: int,
    *,
    first_line: int = 1,
    count: int | None = None,
    most: int | None = None,
    keyword: Callable[[Line], None] | None = None,
) -> Array:
    """The rows of a LUT's table, skipping blank lines and comments. `text` starts at the file's `first_line`.

    With `count`, any other number of rows is refused; `most` only stops the reading soon after that many.
    With `keyword`, lines that start with a word go there.
    """
    blocks, found, start, number = [np.empty((0, columns))], 0, 0, first_line
    while start < len(text) and found <= (count or most or found):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        block = text[start:end]
        rows = _regular_rows(block, columns)
        if rows is None:
            rows = _any_rows(block, origin, columns, number, keyword)
        blocks.append(rows)
        found, start, number = found + len(rows), end, number + block.count("\n")
    if count is not None:
        check_count(found, count, text, origin, first_line)
    return np.concatenate(blocks)


def check_count(found: int, count: int, text: str, origin: object, first_line: int) -> None:
    """Refuse a table that is shorter or longer than its header says, or that is cut within its last number."""
    if found > count:
        raise InputError(
            f"{origin}, line {row_line(text, count, first_line)}: more rows than the {count} that the size calls for"
        )
    if found < count:
        last = first_line + text.rstrip().count("\n")
        raise InputError(
            f"{origin}, line {last}: the table ends after {found} of its {count} rows; "
            "the file is truncated, or its size is wrong"
        )
    if text[-1:].isdigit() or text[-1:] == ".":
        *before, final = (len(word.partition(".")[2]) for word in text[-1000:].split()[-12:])
        if len(before) == 11 and len(set(before)) == 1 and final < before[0] > 3:
            last = first_line + text.count("\n")
            raise InputError(f"{origin}, line {last}: the last number is cut short; the file is truncated")


def row_line(text: str, row: int, first_line: int = 1) -> int:
    """The line that holds a table's row, which counts from 0."""
    rows = (line for line in content_lines(text, first_line) if line.starts_with_number)
    return next((line.number for index, line in enumerate(rows) if index == row), first_line)


def _regular_rows(block: str, columns: int) -> Array | None:
    """Rows that need no Python loop, or None if any line needs a closer look."""
    if "#" in block:
        block = _COMMENT.sub("", block)
    if not block.isascii() or not block.strip():
        return None
    if "," in block and not _SEPARATING_COMMA.search(block):
        block = block.replace(",", ".")
    rows = _plain_decimals(block.encode(), columns)
    if rows is None:
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(block.split("\n"), comments=None, ndmin=2)
        except ValueError:
            return None
    return rows if rows.shape[1] == columns and (np.abs(rows) <= MAX_VALUE).all() else None


def _plain_decimals(data: bytes, columns: int) -> Array | None:
    """Single spaces and a point in every number, as most tools write. Integers parse much faster than floats."""
    if data.translate(None, b"0123456789-") != (b". " * (columns - 1) + b".\n") * data.count(b"\n"):
        return None
    characters = np.frombuffer(data, np.uint8)
    ends, points = np.flatnonzero(characters <= ord(" ")), np.flatnonzero(characters == ord("."))
    places, lengths = ends - points - 1, np.diff(ends, prepend=-1) - 1
    signs = np.count_nonzero(characters[ends - lengths] == ord("-"))
    # Up to 15 digits are exact as a float, so the division rounds just as reading the decimal would.
    if data[-1:] != b"\n" or places.min() < 1 or lengths.max() > 16 or signs != data.count(b"-"):
        return None
    digits = np.fromstring(data.translate(None, b"."), dtype=np.int64, sep=" ")
    return np.asarray(digits / _POWERS_OF_TEN[places]).reshape(-1, columns)


def _any_rows(
    block: str, origin: object, columns: int, first_line: int, keyword: Callable[[Line], None] | None
) -> Array:
    rows = []
    for line in content_lines(block, first_line):
        if keyword and line.text[0].isalpha() and not line.starts_with_number:
            keyword(line)
        elif line.text.partition("#")[0].strip(',;" \t\0'):
            rows.append(parse_numbers(line.text, columns, f"{origin}, line {line.number}"))
    return np.array(rows, dtype=np.float64).reshape(-1, columns)
