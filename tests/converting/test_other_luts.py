"""Strength, batches, comments and grades in `convert`."""

import json
from pathlib import Path

import numpy as np
import pytest

import lutgen
from tests.devices.rig import look, write_cube
from tests.formats.writing import COLOURS
from tests.support import through_ocio

LIFT = (
    '<ColorCorrection id="d"><SOPNode><Slope>0.85 0.85 0.85</Slope><Offset>0.06 0.06 0.06</Offset>'
    "<Power>1 1 1</Power></SOPNode></ColorCorrection>"
)
HEAD = 'TITLE "Warm"\n#LUMIXPHOTOSTYLE STD\n# Copyright © Someone */ <&>\n'


@pytest.fixture
def theirs(tmp_path):
    path = write_cube(tmp_path / "theirs.cube", size=3)
    path.write_text(HEAD + path.read_text(), "utf-8")
    return path


@pytest.mark.parametrize(("shaper", "within"), [(None, 2e-6), (2.0, 2e-3)])
@pytest.mark.parametrize("strength", [0, 0.3])
def test_strength_mixes_the_look_with_the_picture(strength, shaper, within, tmp_path):
    original = write_cube(tmp_path / "a.cube", size=3, shaper=shaper)
    lutgen.convert(original, tmp_path / "b.cube", strength=strength)
    expected = COLOURS + strength * (through_ocio(original, COLOURS) - COLOURS)
    np.testing.assert_allclose(through_ocio(tmp_path / "b.cube", COLOURS), expected, atol=within)


def test_between_two_spaces_no_strength_is_the_plain_conversion(theirs, tmp_path):
    result = lutgen.convert(theirs, tmp_path / "b.clf", strength=0, source="srgb", target="rec709", size=65)
    light = np.where(COLOURS > 0.04045, ((COLOURS + 0.055) / 1.055) ** 2.4, COLOURS / 12.92)
    assert np.median(np.abs(through_ocio(result.path, COLOURS) - light ** (1 / 2.4))) < 1e-4
    assert "mixed with a plain conversion" in " ".join(result.notes)


def test_a_strength_in_percent_is_refused(cli, theirs):
    assert cli("convert", theirs, "-o", "b.cube", "--strength", 50)[::2] == (
        2,
        "lutgen: --strength is 50, but must be from 0 to 1; 0.5 is half the look\n",
    )


def test_one_bad_file_stops_no_other(cli, theirs):
    Path("bad.cube").write_text("LUT_3D_SIZE 2\n0 0 0\n")
    Path("theirs.spimtx").write_text("0.5 0 0 0\n0 1 0 0\n0 0 1 0\n")
    status, out, err = cli("convert", ".", "missing.cube", "-o", "out/", "--format", "clf", "--json")
    assert status == 2 and "bad.cube" in err and "missing.cube" in err
    assert ["error" in entry for entry in json.loads(out)] == [True, False, False, True]
    np.testing.assert_allclose(through_ocio("out/theirs-cube.clf", COLOURS), look(COLOURS, 1), atol=2e-6)
    np.testing.assert_allclose(through_ocio("out/theirs-spimtx.clf", COLOURS), COLOURS * [0.5, 1, 1], atol=2e-6)


def test_a_batch_never_replaces_an_input_or_another_output(cli, tmp_path):
    names = [write_cube(tmp_path / f"long look {n}.cube", gain=n / 2, size=2) for n in (1, 2)]
    before = names[0].read_bytes()
    assert cli("convert", *names, "-o", ".", "--size", 3).status == 2 and names[0].read_bytes() == before
    assert cli("convert", *names, "-o", "card/", "--for", "varicam").status == 0
    assert sorted(path.name for path in Path("card").glob("*.vlt")) == ["longloo2.vlt", "longlook.vlt"]


def test_a_camera_finds_its_tag_below_the_title(cli, theirs):
    cli("convert", theirs, "--for", "lumix", "-o", "A.cube")
    assert Path("A.cube").read_text().startswith('TITLE "Warm"\n#LUMIXPHOTOSTYLE STD\n# Copyright (C) Someone')


@pytest.mark.parametrize("name", ["a.clf", "a.3dl", "a.csp", "a.png"])
def test_comments_survive_other_formats(cli, theirs, name):
    cli("convert", theirs, "-o", name, "--size", 4)
    cli("convert", name, "-o", "back.cube")
    text = Path("back.cube").read_text()
    assert "# Copyright (C) Someone */ <&>\n" in text and "#LUMIXPHOTOSTYLE STD\n" in text
    assert text.count("Converted by") == 1 and "# Name: Warm\n" in text


def test_lost_comments_are_named_and_an_inverse_has_no_input_tag(cli, theirs):
    assert "cannot hold the original's comments" in cli("convert", theirs, "-o", "a.spi3d").err
    cli("convert", theirs, "-o", "inverse.cube", "--invert", "--size", 3)
    assert "LUMIX" not in (text := Path("inverse.cube").read_text()) and "Copyright" in text


@pytest.mark.parametrize(("source", "tag"), [("vlog", "VLOG"), ("rec709", "STD"), ("rec2100-pq", None)])
def test_a_bake_tags_the_cameras_source_or_warns(cli, source, tag):
    err = cli(
        "bake", "--from", source, "--to", "rec709", "--for", "lumix", "-o", "A.cube", "--no-fit", "--no-verify"
    ).err
    assert Path("A.cube").read_text().startswith(f"#LUMIXPHOTOSTYLE {tag}\n") == bool(tag)
    assert ("warning: A.cube has the wrong source" in err) == (not tag)


@pytest.mark.parametrize("order", [1, -1])
def test_a_grade_beside_our_cube_leaves_the_cubes_spaces(cli, order):
    Path("lift.cc").write_text(LIFT)
    cli("bake", "slog3-to-rec709", "-o", "log.cube", "--size", 17, "--no-fit", "--no-verify")
    files = ["lift.cc", "log.cube"][::order]
    err = cli("convert", *files, "--for", "smallhd", "-o", "A.cube", "--no-fit").err
    assert "assumes" not in err
    grey = np.full((1, 3), 420 / 1023)  # S-Log3 lies on the codes, and only the output is scaled to video levels
    expected = (64 + 876 * through_ocio(files, grey)) / 1023
    np.testing.assert_allclose(through_ocio("A.cube", grey), expected, atol=3e-3)


@pytest.mark.parametrize("command", ["convert", "bake"])
@pytest.mark.parametrize("source", [(), ("--from", "rec709")])
def test_a_guessed_source_gives_a_note_and_no_tag(cli, command, source):
    write_cube(Path("a.cube"), size=2)
    quick = ["--no-fit", *["--no-verify"] * (command == "bake")]
    err = cli(command, "a.cube", "--for", "lumix", "-o", "B.cube", *source, *quick).err
    assert ("will take it for a LUT for panasonic-vlog; if it is not, add --from" in err) == (not source)
    assert ("LUMIXPHOTOSTYLE" in Path("B.cube").read_text()) == bool(source)


@pytest.mark.parametrize(
    ("source", "style"), [((), "NAT"), (("--from", "rec709"), "NAT"), (("--from", "vlog"), "VLOG")]
)
def test_a_stated_source_outranks_a_tag_that_contradicts_it(cli, source, style):
    path = write_cube(Path("a.cube"), size=2)
    path.write_text("#LUMIXPHOTOSTYLE NAT\n" + path.read_text())
    err = cli("convert", path, "--for", "lumix", "-o", "B.cube", "--no-fit", *source).err
    assert [line for line in Path("B.cube").read_text().splitlines() if "LUMIX" in line] == [
        f"#LUMIXPHOTOSTYLE {style}"
    ]
    assert ("becomes" in err) == (style == "VLOG") and "will take it" not in err and "cannot hold" not in err


def test_each_error_of_a_batch_names_its_file(cli, theirs):
    assert "theirs.cube: the size is 9" in cli("convert", theirs, "-o", "card/", "--for", "lumix", "--size", 9).err


@pytest.mark.parametrize("command", [("convert",), ("bake", "--no-verify")])
def test_a_camera_feeds_its_log_to_a_lut_of_unknown_source_unscaled(cli, command):
    original = write_cube(Path("a.cube"), size=33)
    assert cli(*command, original, "--for", "sony", "-o", "B.cube", "--no-fit").status == 0
    np.testing.assert_allclose(through_ocio("B.cube", COLOURS), through_ocio(original, COLOURS), atol=2e-6)
