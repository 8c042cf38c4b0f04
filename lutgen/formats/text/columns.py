"""Tables that people type or export from a spreadsheet: columns are found by their headings, or else by position."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, shorten
from lutgen.formats.text.rows import NUMBER, Line, content_lines, parse_numbers, parse_table, row_cells

RGB, XY, XYY, XYZ = ("R", "G", "B"), ("x", "y"), ("x", "y", "Y"), ("X", "Y", "Z")

_MOST_TITLE_LINES = 1000
_SYNONYMS = {"red": "R", "green": "G", "blue": "B", "luminance": "Y", "lum": "Y", "lv": "Y", "nits": "Y"}
_DECORATION = re.compile(r"\(.*?\)|\[.*?\]|%|cd/m[2²]|\bcie(?:[ _]?1931)?[ _]*|\b(?:rgb|xyz|xyy)_", re.IGNORECASE)
_OTHER_MODELS = ({"u", "v"}, {"u'", "v'"}, {"l", "a", "b"}, {"l*", "a*", "b*"})
_SUMMARIES = ("total", "totals", "sum", "average", "mean")
_MISSING = ("na", "n/a", "null")
# An error's name depends on the spreadsheet's language, so any cell such as #NAME? counts if only cells follow it.
_SPREADSHEET_ERROR = re.compile(
    r'^[ \t"]*+(#(?:N/[AD]|NV|[^\s\d,;"#a-z][^\s,;"#a-z]{1,20}[!?])|#{3,40}(?=[,;\t]))'
    r'(?=[ "]*+$|[ "]*+[,;\t]|[ "]++[-+.#\d])',
    re.MULTILINE,
)


class _Headings(NamedTuple):
    line: Line
    separator: str
    """A space stands for any run of white space."""
    cells: list[str]

    def places(self, name: str) -> list[int]:
        """Case counts only where it tells columns apart, as with y and Y, or x and the X of X, Y, Z."""
        exact = [index for index, cell in enumerate(self.cells) if cell == name]
        if exact or (name in XY and "Z" in self.cells):
            return exact
        return [index for index, cell in enumerate(self.cells) if cell.lower() == name.lower()]

    def find(self, names: Sequence[str]) -> list[int] | None:
        found = [self.places(name) for name in names]
        return [places[0] for places in found] if all(found) and len({p[0] for p in found}) == len(names) else None


def _headings(line: Line, text: str) -> _Headings:
    """`text` is the line as it stands, since a leading tab is an empty cell."""
    text = _DECORATION.sub("", text[:4096])
    separator = next((mark for mark in "\t;," if mark in text), " ")
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip(' \t"\u00a0\u200b').replace("\u2032", "'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return _Headings(line, separator, [_SYNONYMS.get(cell.lower(), cell) for cell in cells])


def _possible_headings(text: str) -> Iterator[_Headings]:
    for line in islice(content_lines(text), _MOST_TITLE_LINES):
        if line.text[0] in "0123456789+-.":
            return
        yield _headings(line, text[line.offset : line.offset + 4096].partition("\n")[0])


def has_columns(text: str, names: Sequence[str]) -> bool:
    """Whether a line of headings names them all."""
    return any(headings.find(names) for headings in _possible_headings(text))


def parse_columns(text: str, origin: object, names: Sequence[str]) -> Array:
    """The named columns, in that order, below any title. Other columns are ignored; a bad row is refused.

    A table without these headings must have just these columns, in this order.
    """
    if failed := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment, and its row would go missing
        number = text.count("\n", 0, failed.start()) + 1
        raise InputError(f"{origin}, line {number}: expected a number, not the spreadsheet's error {failed[1]}")
    if not (found := _find_headings(text, names)):
        return _by_position(text, origin, names)
    headings, places = found
    if twice := [name for name in names if len(headings.places(name)) > 1]:
        raise InputError(f"{origin}, line {headings.line.number}: two columns are headed {twice[0]}; rename one")
    body, first_line = text[headings.line.offset :].partition("\n")[2], headings.line.number + 1
    if len(headings.cells) == len(names) or _is_title(headings, body, len(names)):
        return parse_table(body, origin, len(names), first_line=first_line)[:, np.argsort(np.argsort(places))]
    rows = [
        [parse_numbers(cells[place], 1, f"{where}, column {headings.cells[place]}")[0] for place in places]
        for where, cells in _rows(body, origin, headings, places)
    ]
    return np.array(rows, np.float64).reshape(-1, len(names))


def parse_labels(text: str, origin: object, names: Sequence[str], labels: Sequence[str]) -> list[str] | None:
    """The name of each row that `parse_columns` gives, if the table has a column of names.

    That is the first of `labels`, in lower case, to head a column; or else the first other column that is all words.
    """
    if not (found := _find_headings(text, names)) or len(found[0].cells) == len(names):
        return None
    headings, places = found
    body = text[headings.line.offset :].partition("\n")[2]
    if _is_title(headings, body, len(names)):
        return None
    rows = [cells for _, cells in _rows(body, origin, headings, places)]
    spellings = [re.sub(r"[\s_]+", " ", cell.lower()) for cell in headings.cells]
    headed = [spellings.index(label) for label in labels if label in spellings]
    for place in (*headed, *(place for place in range(len(spellings)) if place not in places)):
        column = [cells[place].strip() if place < len(cells) else "" for cells in rows]
        is_words = len(set(column)) > len(column) / 2 and all(re.search(r"[^\W\d_eE]|^[eE]", cell) for cell in column)
        if is_words or (place in headed and any(column)):
            return column
    return None


def _find_headings(text: str, names: Sequence[str]) -> tuple[_Headings, list[int]] | None:
    candidates = [(headings, places) for headings in _possible_headings(text) if (places := headings.find(names))]
    if not candidates:
        return None
    return candidates[-1] if candidates[0][0].separator == " " else candidates[0]  # a title may name them


def _is_title(headings: _Headings, body: str, count: int) -> bool:
    first = next(content_lines(body), None)
    return bool(headings.separator == " " and first and len(row_cells(first.text, count)) == count)


def _rows(body: str, origin: object, headings: _Headings, places: list[int]) -> Iterator[tuple[str, list[str]]]:
    """Each row's place in the file, and its cells."""
    is_spaced, count = headings.separator == " ", len(headings.cells)
    lines = ("" if line.lstrip().startswith("#") else line for line in body.split("\n"))
    lines = (" ".join(line.split()) if is_spaced else line for line in lines)
    reader = csv.reader(lines, delimiter=headings.separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            where = f"{origin}, line {headings.line.number + reader.line_num}"
            while cells and not cells[-1].strip():
                cells.pop()
            if not cells:
                continue
            if cells[0].strip(" :").lower() in _SUMMARIES:
                raise InputError(f"{where}: {shorten(cells[0])} is not a reading; delete that row")
            # Words after the last number shift nothing. Any other spare cell may be half of a number or a name.
            ends_in_words = is_spaced and max(places) == len(places) - 1
            if len(cells) <= max(places) or (len(cells) > count and not ends_in_words):
                raise InputError(f"{where}: has {len(cells)} cells, but there are {count} headings")
            yield where, cells
    except csv.Error as error:
        raise InputError(f"{origin}, line {headings.line.number + reader.line_num}: {error}") from None


def _by_position(text: str, origin: object, names: Sequence[str]) -> Array:
    count, above = len(names), None
    for line in content_lines(text):
        cells = [cell.lower() for cell in row_cells(line.text, count)]
        words = " ".join(cells).split()
        # A first row with a slip in it must be refused, not taken for headings.
        numeric = [word for word in words if NUMBER.fullmatch(word.replace("o", "0")) or word in _MISSING]
        if line.text[0] in "0123456789+-." or (numeric and (len(cells) == count or 2 * len(numeric) >= len(words))):
            if above:
                _refuse_other_headings(_headings(above, above.text), origin, names)
            # NumPy and gnuplot put the headings in a comment.
            comment = text[: line.offset].rstrip().rpartition("\n")[2].strip()
            commented = _headings(line, comment.lstrip("# ") if comment.startswith("#") else "")
            order = commented.find(names) if len(commented.cells) == count else None
            return parse_table(text[line.offset :], origin, count, first_line=line.number)[:, order or slice(None)]
        above = line if cells else above
    if first := next(content_lines(text), None):
        parse_numbers(first.text, count, f"{origin}, line {first.number}")  # words alone are no table
    return np.empty((0, count))


def _refuse_other_headings(headings: _Headings, origin: object, names: Sequence[str]) -> None:
    """Unknown words may be a translation, but known ones that say otherwise are not to be overruled."""
    cells, lower = headings.cells, {cell.lower() for cell in headings.cells}
    if len(cells) != len(names) and headings.separator == " ":
        return  # a title
    if [cell.lower() for cell in cells] == [name.lower() for name in names]:
        return  # x, y, Y all in one case
    is_misplaced = any(cell in names and names.index(cell) != index for index, cell in enumerate(cells))
    is_other = any(model <= lower for model in _OTHER_MODELS) or (tuple(cells) == XYZ and "x" in names)
    if is_other or is_misplaced or (len(cells) > len(names) and lower & {name.lower() for name in names}):
        raise InputError(
            f"{origin}, line {headings.line.number}: the columns must be headed {', '.join(names)}, "
            f"not {shorten(headings.line.text)}"
        )
