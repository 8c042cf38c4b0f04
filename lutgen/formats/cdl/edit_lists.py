"""The grades in a CMX 3600 EDL or an Avid ALE.

Only names and ASC values are read. A timeline library would also want the frame rate, and would refuse a list whose
time codes or dissolves do not add up, though its grades are sound.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from lutgen.errors import InputError, shorten
from lutgen.files import read_text
from lutgen.formats.cdl.corrections import MAX_GRADE_BYTES, parse_grade
from lutgen.lut.grade import Grade

_EVENT = re.compile(r"(\d{1,6})\s+(?:(\S.{0,200}?)\s+)??(\S+)\s+(C|D|W\d*|K ?[BO]?)\s+\d+[:;.\s]+\d", re.IGNORECASE)
"""The number, the reel if there is one, the tracks and the transition."""
_LIKE_AN_EVENT = re.compile(r"\d.*\s\d\d[:;.]\d\d[:;.]\d\d[:;.]\d")
_KEYWORDS = "FROM CLIP NAME|TO CLIP NAME|SOURCE FILE|ASC_SOP|ASC_SAT|ASC_CC_XML"
_COMMENT = re.compile(rf"\*?\s*({_KEYWORDS})\b\s*:?\s*(.*)", re.IGNORECASE)
_SOP = re.compile(r"\(([^()]*)\)\s*\(([^()]*)\)\s*\(([^()]*)\)")
_BLACK = ("BL", "BLK", "BLACK")


@dataclass
class _Clip:
    name: str
    event: str
    aliases: list[str]
    stated: dict[str, tuple[str, str]] = field(default_factory=dict)
    is_named: bool = False

    @property
    def is_black(self) -> bool:
        return self.aliases[0].upper() in _BLACK

    def take(self, keyword: str, text: str, where: str) -> None:
        if keyword == "ASC_SAT":
            self.stated["saturation"] = text, where
        elif found := _SOP.fullmatch(text):
            self.stated |= {key: (found[place], where) for place, key in enumerate(("slope", "offset", "power"), 1)}
        else:
            raise InputError(f"{where}: expected slope, offset and power as (r g b)(r g b)(r g b), not {shorten(text)}")

    def has(self, keyword: str) -> bool:
        return ("saturation" if keyword == "ASC_SAT" else "slope") in self.stated


def _grades(file: Path, clips: list[_Clip]) -> list[Grade]:
    """One for each graded clip. A clip that comes again with another grade gets its event's number too."""
    grades: dict[str, Grade] = {}
    for clip in filter(lambda clip: clip.stated, clips):
        grade = parse_grade(clip.name, clip.stated, tuple(clip.aliases))
        name = clip.name if grades.get(clip.name, grade) == grade else f"{clip.name}-{clip.event}"
        if grades.setdefault(name, replace(grade, name=name)) != replace(grade, name=name):
            raise InputError(f"{file}: event {clip.event} gives {shorten(clip.name)} two different grades")
    if not grades:
        raise InputError(f"{file}: holds no ASC_SOP or ASC_SAT values; export it again with its CDLs")
    return list(grades.values())


def read_edl(file: Path) -> list[Grade]:
    clips: list[_Clip] = []
    pair: list[_Clip] = []  # the present event's clips: one, or the outgoing and the incoming of a transition
    for number, line in enumerate(read_text(file, MAX_GRADE_BYTES).split("\n"), 1):
        where, line = f"{file}, line {number}", line.strip()[:1000]
        if event := _EVENT.match(line):
            clip = _Clip(reel := event[2] or event[1], event[1], [reel])
            is_transition = event[4].upper() != "C" and pair and not pair[-1].stated
            pair = [pair[-1], clip] if is_transition else [clip]
            clips += [clip] * (not clip.is_black)
        elif _LIKE_AN_EVENT.match(line):  # passed over, its grade would go to the clip before
            raise InputError(f"{where}: expected an event's number, reel, tracks and transition, not {shorten(line)}")
        elif comment := _COMMENT.fullmatch(line):
            keyword, text = comment[1].upper(), comment[2]
            if keyword == "SOURCE FILE":
                for clip in pair if len(pair) == 1 else ():
                    clip.aliases.append(text)
                continue
            if not pair:
                raise InputError(f"{where}: {keyword} comes before the first event")
            if keyword == "ASC_CC_XML":
                raise InputError(f"{where}: this grade is kept in a .ccc or .cdl file; name that file, not the EDL")
            if keyword == "FROM CLIP NAME":
                pair[0].name, pair[0].is_named = text, True
            elif keyword == "TO CLIP NAME":
                if len(pair) == 2 and pair[0].is_named and not pair[0].stated and not pair[0].is_black:
                    pair[0].stated, pair[1].stated = pair[1].stated, {}  # a grade between the names is the first's
                pair[-1].name = text
            else:
                _assign(pair, keyword, text, where)
    return _grades(file, clips)


def _assign(pair: list[_Clip], keyword: str, text: str, where: str) -> None:
    """A transition's only grade is the incoming clip's, unless that is black. Of two, the first is the outgoing's."""
    if pair[-1].is_black and not pair[0].has(keyword):
        pair = pair[:1]
    if pair[-1].has(keyword):
        if len(pair) == 1 or pair[0].has(keyword):
            raise InputError(f"{where}: the event has a second {keyword}; delete one")
        keys = ("saturation",) if keyword == "ASC_SAT" else ("slope", "offset", "power")
        pair[0].stated |= {key: pair[-1].stated.pop(key) for key in keys}
    pair[-1].take(keyword, text, where)


def read_ale(file: Path) -> list[Grade]:
    clips, section, columns = list[_Clip](), "", list[str]()
    for number, line in enumerate(read_text(file, MAX_GRADE_BYTES).split("\n"), 1):
        where, cells = f"{file}, line {number}", [cell.strip().strip('"') for cell in line.split("\t")]
        if not any(cells[1:]) and cells[0].lower() in ("heading", "column", "data"):
            section = cells[0].lower()
        elif any(cells) and section == "column":
            columns = [" ".join(cell.upper().split()) for cell in cells]
        elif any(cells) and section == "data":
            row = dict(zip(columns, cells, strict=False))
            names = [*filter(None, map(row.get, ("NAME", "SOURCE FILE", "TAPE")))] or [f"clip-{len(clips) + 1}"]
            clips.append(_Clip(names[0], str(len(clips) + 1), names))
            for keyword in filter(row.get, ("ASC_SOP", "ASC_SAT")):
                clips[-1].take(keyword, row[keyword], where)
            if not row.get("ASC_SOP") and _SOP.search(line) and "ASC_SOP" in columns:
                raise InputError(f"{where}: the grade is not in the ASC_SOP column; the cells must be parted by tabs")
    return _grades(file, clips)
