"""Grades in EDLs and ALEs."""

import opentimelineio as otio
import pytest

from lutgen.errors import InputError
from lutgen.formats.cdl import read_grade, read_grades
from lutgen.lut.grade import Grade, clip_name

WARM, COLD = (
    "(1.1000 1.0000 0.9000)(0.0100 0.0000 -0.0100)(1.0000 1.0000 1.2000)",
    "(0.9 1.0 1.1)(0.0 0.0 0.0)(1.0 1.0 1.0)",
)
EDL = f"""TITLE: Day 1
FCM: NON-DROP FRAME

001  A001     V     C        00:00:01:00 00:00:02:00 01:00:00:00 01:00:01:00
* FROM CLIP NAME: A001C003.mov
*ASC_SOP {WARM}
*ASC_SAT 0.8000

002  B002     V     C        00:00:01:00 00:00:02:00 01:00:01:00 01:00:02:00
* FROM CLIP NAME: B002C001.mov
* ASC_SOP {COLD}
* ASC_SAT 1.1000
"""
ALE = f"""Heading
FIELD_DELIM\tTABS
FPS\t24

Column
Name\tStart\tEnd\tASC_SAT\tASC_SOP\t

Data
A001C003.mov\t00:00:01:00\t00:00:02:00\t0.8000\t{WARM}\t
B002C001.mov\t00:00:01:00\t00:00:02:00\t1.1000\t{COLD}\t
"""
TIMES = "00:00:01:00 00:00:02:00 01:00:02:00 01:00:03:00"


def grades(folder, name, text):
    (folder / name).write_text(text)
    return read_grades(folder / name)


@pytest.mark.parametrize(("name", "text"), [("a.edl", EDL), ("a.ale", ALE)])
def test_each_clip_has_the_grade_that_opentimelineio_finds(name, text, tmp_path):
    ours = grades(tmp_path, name, text)
    clips = list(otio.adapters.read_from_file(str(tmp_path / name)).find_clips())
    assert len(clips) == 2
    for grade, clip in zip(ours, clips, strict=True):
        theirs = clip.metadata["cdl"]
        expected = {key: list(values) for key, values in theirs["asc_sop"].items()} | {"saturation": theirs["asc_sat"]}
        assert (grade.name, grade.numbers()) == (clip.name, expected)
    assert read_grade(tmp_path / f"{name}#B002C001").saturation == 1.1
    with pytest.raises(InputError, match=f"2 corrections; write {name}#ID"):
        read_grade(tmp_path / name)


@pytest.mark.parametrize(
    ("comments", "expected"),
    [([WARM], {"D": 1.1}), ([WARM, COLD], {"C": 1.1, "D": 0.9})],
)
def test_a_dissolve_grades_the_incoming_clip_last(comments, expected, tmp_path):
    text = f"003 C V C {TIMES}\n003 D V D 024 {TIMES}\n" + "".join(f"*ASC_SOP {sop}\n" for sop in comments)
    assert {grade.name: grade.slope[0] for grade in grades(tmp_path, "a.edl", text)} == expected


def test_a_clip_that_comes_again_is_listed_again_only_with_another_grade(tmp_path):
    text = "".join(f"00{n} A V C {TIMES}\n*ASC_SOP {sop}\n" for n, sop in enumerate([WARM, WARM, COLD], 1))
    assert [grade.name for grade in grades(tmp_path, "a.edl", text)] == ["A", "A-003"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.edl", EDL.replace("(0.0100 0.0000 -0.0100)", ""), "line 6: expected slope, offset and power"),
        ("a.edl", EDL.replace("0.8000", "nan"), "line 7"),
        ("a.edl", EDL.replace("002  B002     V", "002"), "line 9: expected an event's number, reel"),
        ("a.edl", EDL + f"*ASC_SOP {WARM}\n", "line 13: the event has a second ASC_SOP"),
        ("a.edl", EDL.replace("ASC_", ""), "holds no ASC_SOP"),
        ("a.edl", f"001 A V C {TIMES}\n* ASC_CC_XML shot1\n", "name that file"),
        ("a.ale", ALE.replace("00:00:01:00\t", ""), "line 9"),
    ],
)
def test_a_grade_that_cannot_be_read_is_refused(name, text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        grades(tmp_path, name, text)


DISSOLVE = f"003 C V C {TIMES}\n003 D V D 024 {TIMES}\n"
FROM, TO, SOP = "*FROM CLIP NAME: out\n", "*TO CLIP NAME: in\n", f"*ASC_SOP {WARM}\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (DISSOLVE + FROM + SOP + TO, {"out": 1.1}),
        (DISSOLVE + FROM + TO + SOP, {"in": 1.1}),
        (DISSOLVE + FROM + SOP + TO + f"*ASC_SOP {COLD}\n", {"out": 1.1, "in": 0.9}),
        (DISSOLVE.replace("003 D", "003 BL") + FROM + SOP, {"out": 1.1}),
        (DISSOLVE.replace("003 D", "003 BL") + SOP + "*ASC_SOP (1 1 1)(0 0 0)(1 1 1)\n", {"C": 1.1}),
        (DISSOLVE.replace("003 C", "003 BL") + SOP + TO, {"in": 1.1}),
        (f"001 A V C {TIMES}\n002        V C {TIMES}\n" + SOP, {"002": 1.1}),
        ("001 A V C 0 24 100 124\n002 B V C 0 24 124 148\n" + SOP, {"B": 1.1}),
    ],
    ids=["between", "after", "both", "fade out", "graded black", "fade in", "no reel", "frame counts"],
)
def test_a_grade_goes_to_its_own_clip(text, expected, tmp_path):
    assert {grade.name: grade.slope[0] for grade in grades(tmp_path, "a.edl", text)} == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.edl", EDL.replace("B002C001.mov", "12/4\n* SOURCE FILE: B002C001.mxf")),
        ("a.ale", f"Column\nName\tTape\tSource File\tASC_SOP\nData\n1\tA\t\t{WARM}\n12/4\tB002\tB002C001.mxf\t{COLD}"),
    ],
)
@pytest.mark.parametrize("wanted", ["12/4", "B002", "B002C001"])
def test_a_clip_is_found_by_its_slate_reel_or_file(name, text, wanted, tmp_path):
    (tmp_path / name).write_text(text)
    assert read_grade(tmp_path / f"{name}#{wanted}").slope[0] == 0.9


def test_only_a_media_extension_leaves_a_clips_name():
    assert [clip_name(Grade(name), 1) for name in ("A001.R3D", "sc12.v2")] == ["A001", "sc12.v2"]
