"""ASC CDL grades, from XML files, EDLs and ALEs. Read only."""

from pathlib import Path

from lutgen.errors import InputError, shorten
from lutgen.formats.base import Format, LutFile, split_id
from lutgen.formats.capacity import Capacity
from lutgen.formats.cdl.corrections import read_corrections
from lutgen.formats.cdl.edit_lists import read_ale, read_edl
from lutgen.lut.grade import Grade

_READERS = {
    ".cdl": read_corrections,
    ".cc": read_corrections,
    ".ccc": read_corrections,
    ".edl": read_edl,
    ".ale": read_ale,
}


def read_grades(path: Path) -> list[Grade]:
    """Every grade in the file, or the one that FILE#ID picks."""
    file, wanted = split_id(path)
    if file.suffix.lower() not in _READERS:
        raise InputError(f"{file}: a file of grades ends in {', '.join(_READERS)}")
    grades = _READERS[file.suffix.lower()](file)
    return grades if wanted is None else [_choose(file, grades, wanted)]


def read_grade(path: Path) -> Grade:
    return _choose(path, read_grades(path), None)


def _choose(file: Path, grades: list[Grade], wanted: str | None) -> Grade:
    """By id, by a clip's name without its extension, by its place from 0 as in OpenColorIO, or by its reel."""
    ids = [grade.name for grade in grades]
    if wanted is None and len(grades) == 1:
        return grades[0]
    for spellings in (ids, [name.rpartition(".")[0] or name for name in ids]):
        if wanted is not None and spellings.count(wanted) == 1:
            return grades[spellings.index(wanted)]
    if wanted not in ids and wanted in [str(place) for place in range(len(ids))]:
        return grades[int(wanted or 0)]
    by_alias = [grade for grade in grades if any(wanted in (name, Path(name).stem) for name in grade.aliases)]
    if wanted not in ids and len(by_alias) == 1:
        return by_alias[0]
    names = [name if name and ids.count(name) == 1 else str(place) for place, name in enumerate(ids[:6])]
    fault = f"holds {len(ids)} corrections" if wanted is None else f"has no one correction {shorten(wanted)}"
    listed = ", ".join(shorten(name, 30) for name in names) + ", ..." * (len(ids) > len(names))
    raise InputError(f"{file}: {fault}; write {file.name}#ID, with an ID such as {listed}")


def _read(path: Path) -> LutFile:
    grade = read_grade(path)
    return LutFile(path, "cdl", grade.chain, title=grade.name, grade=grade)


_HELP = "ASC CDL slope, offset, power and saturation; FILE#ID picks one of several"
FORMATS = (Format("cdl", tuple(_READERS), _HELP, Capacity(("chain",)), None, _read, ocio_reads=False),)
