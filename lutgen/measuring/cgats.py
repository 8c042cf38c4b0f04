"""CGATS text, in which ArgyllCMS keeps patch lists (.ti1) and readings (.ti3)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.formats.text.rows import content_lines, parse_numbers

_WORD = re.compile(r'"[^"]*"|#.*|\S+')


@dataclass
class CgatsTable:
    origin: str
    keywords: dict[str, str] = field(default_factory=dict)
    fields: list[str] = field(default_factory=list)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    """Each with its line's number."""

    def has(self, names: Sequence[str]) -> bool:
        return set(names) <= set(self.fields)

    def columns(self, names: Sequence[str]) -> Array:
        places = [self.fields.index(name) for name in names]
        rows = [
            parse_numbers(";".join(words[place] for place in places), len(names), f"{self.origin}, line {number}")
            for number, words in self.rows
        ]
        return np.array(rows, np.float64).reshape(-1, len(names))


def is_cgats(text: str) -> bool:
    return "BEGIN_DATA_FORMAT" in text


def parse_cgats(text: str, origin: str) -> list[CgatsTable]:
    """Every table in the file. Keywords, and blocks such as Argyll's arguments, may come in any order."""
    tables, table, section = [], CgatsTable(origin), None
    for line in content_lines(text):
        words = [word.strip('"') for word in _WORD.findall(line.text) if word[0] != "#"]
        key = words[0].upper()
        if key in ("BEGIN_DATA_FORMAT", "BEGIN_DATA", "END_DATA_FORMAT"):
            section = key if key.startswith("BEGIN") else None
        elif key == "END_DATA":
            stated = table.keywords.get("NUMBER_OF_SETS", "")
            if stated.isdecimal() and stated.lstrip("0") != str(len(table.rows)).lstrip("0"):
                raise InputError(f"{origin}: NUMBER_OF_SETS is {stated:.12}, but there are {len(table.rows)} rows")
            tables.append(table)
            table, section = CgatsTable(origin), None
        elif section == "BEGIN_DATA_FORMAT":
            table.fields += [word.upper() for word in words]
        elif section is None:
            table.keywords[key] = " ".join(words[1:])
        elif len(words) == len(table.fields):
            table.rows.append((line.number, words))
        else:
            raise InputError(f"{origin}, line {line.number}: has {len(words)} values for {len(table.fields)} fields")
    if section or not tables:
        raise InputError(f"{origin}: ends before END_DATA, so it was cut short")
    return tables
