import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.baking.bake import bake
from lutgen.converting.convert import convert
from lutgen.errors import CheckError, InputError
from lutgen.formats import formats, read_lut
from lutgen.verification.lut_file import verify
from tests.formats.by_hand import (
    COLOURS,
    LEGAL_BLACK,
    LEGAL_SPAN,
    WIDE_COLOURS,
    cdl_text,
    cube_text,
    curve_text,
    look,
    node_rows,
    precisely_in_ocio,
    rows_text,
    save,
)
from tests.support import through_ocio

FLAGS = "LUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE\n"
SHAPED = (
    "LUT_1D_SIZE 4\n{}LUT_3D_SIZE 5\n"
    + rows_text(np.outer([0, 0.6, 0.9, 1], [1, 1, 1]))
    + rows_text(look(node_rows(5)))
)


@pytest.fixture
def show(tmp_path):
    return save(tmp_path / "show.cube", cube_text(size=9))


def in_ocio(result, colours):
    return through_ocio([file for file in result.files if file.name.endswith("_shaper.spi1d")] + [result.path], colours)


def has_note(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("suffix", [".cube", ".spi3d", ".clf"])
@pytest.mark.parametrize(
    "text",
    [
        cube_text(lambda x: 3 * look(x) - 1, places=11),
        cube_text(header="DOMAIN_MIN -1 0 0\nDOMAIN_MAX 1 2 4\n"),
        SHAPED.format("LUT_1D_INPUT_RANGE -0.5 8\n"),
    ],
    ids=["wide values", "domain", "shaper"],
)
def test_what_a_format_can_hold_is_converted_without_loss(text, suffix, tmp_path):
    path = save(tmp_path / "a.cube", text)
    result = convert(path, tmp_path / f"b{suffix}")
    assert result.lossless
    assert_allclose(in_ocio(result, 3 * WIDE_COLOURS), through_ocio(path, 3 * WIDE_COLOURS), atol=1e-6)
    assert_allclose(read_lut(result.path).chain.cube.table, read_lut(path).chain.cube.table, atol=1e-12, rtol=1e-7)


WRITTEN = [entry for entry in formats().values() if entry.write and entry.capacity.layouts != ("1d",)]


@pytest.mark.parametrize(
    "entry", [entry for entry in WRITTEN if entry.name not in ("madvr", "eecolor")], ids=lambda e: e.name
)
def test_every_format_can_be_converted_to_and_the_error_is_no_more_than_stated(entry, show, tmp_path):
    result = convert(show, tmp_path / f"b{entry.extensions[0]}", format=entry.name)
    found = read_lut(result.path).chain(COLOURS, entry.capacity.interpolation)
    assert abs(found - through_ocio(show, COLOURS)).max() * 1023 <= result.gap.codes.max + 0.01 < 3


def test_the_stated_error_of_a_smaller_cube_is_what_opencolorio_shows(cli, tmp_path):
    path = save(tmp_path / "a.cube", cube_text(lambda x: look(x) ** 0.5, size=17))
    report = json.loads(cli("convert", path, "-o", "b.cube", "--size", 5, "--json").out)
    colours = np.random.default_rng(0).uniform(size=(200_000, 3))
    codes = abs(through_ocio(tmp_path / "b.cube", colours) - through_ocio(path, colours)).max(axis=1) * 1023
    assert not report["lossless"] and report["shape"] == "5x5x5 cube"
    assert report["codes"]["mean"] == pytest.approx(codes.mean(), rel=0.02)
    assert codes.max() <= report["codes"]["max"] < 1.3 * codes.max()
    assert report["delta_e"]["max"] > report["delta_e"]["mean"] > 0.1


def test_a_device_gets_a_size_that_it_takes(tmp_path):
    path = save(tmp_path / "a.cube", cube_text(size=35))
    assert convert(path, tmp_path / "b.cube", profile="lumix").shape == "33x33x33 cube"
    with pytest.raises(InputError, match="the size is 65"):
        convert(path, tmp_path / "b.cube", profile="lumix", size=65)


def test_files_are_joined_in_order(show, tmp_path):
    grade = save(tmp_path / "a.cc", cdl_text())
    expected = through_ocio(show, precisely_in_ocio(grade, COLOURS))
    assert convert([grade, show], tmp_path / "b.clf").lossless
    assert_allclose(precisely_in_ocio(tmp_path / "b.clf", COLOURS), expected, atol=1e-5)
    result = convert([grade, show], tmp_path / "b.cube")
    assert abs(in_ocio(result, COLOURS) - expected).max() * 1023 <= result.gap.codes.max < 10


def test_joining_our_own_luts_whose_spaces_do_not_meet_is_told(tmp_path):
    bake("hdr10-to-sdr", path := tmp_path / "a.cube", size=3, fit=False, verify=False)
    assert has_note(convert([path, path], tmp_path / "b.clf"), "a.cube gives rec709")


@pytest.mark.parametrize(("bits", "black", "span"), [(None, LEGAL_BLACK, LEGAL_SPAN), (8, 16 / 255, 219 / 255)])
def test_ranges_are_rescaled_at_their_bit_depth_and_remembered(bits, black, span, show, tmp_path):
    legal = convert(show, tmp_path / "b.clf", input_range="legal", output_range="legal", bits=bits)
    assert_allclose(in_ocio(legal, black + span * COLOURS), black + span * through_ocio(show, COLOURS), atol=1e-6)
    back = convert(legal.path, tmp_path / "c.cube", input_range="full", output_range="full")
    assert_allclose(in_ocio(back, COLOURS), through_ocio(show, COLOURS), atol=1e-6)


def test_a_foreign_legal_range_lut_becomes_a_plain_full_range_one(tmp_path):
    path = save(tmp_path / "a.cube", cube_text(size=17))
    result = convert(path, tmp_path / "b.cube", input_range="legal:full", output_range="legal:full")
    assert result.format == "cube"
    assert_allclose(
        in_ocio(result, COLOURS), (look(LEGAL_BLACK + LEGAL_SPAN * COLOURS) - LEGAL_BLACK) / LEGAL_SPAN, atol=4e-4
    )
    assert has_note(convert(path, tmp_path / "b.cube", input_range="full"), "full range already")


def test_a_profile_s_range_is_really_applied(show, tmp_path):
    box = save(tmp_path / "box.toml", 'format = 1\nfile_formats = ["cube"]\noutput_range = "legal"\n')
    result = convert(show, tmp_path / "b.cube", profile=box)
    assert_allclose(in_ocio(result, COLOURS), LEGAL_BLACK + LEGAL_SPAN * through_ocio(show, COLOURS), atol=1e-3)
    assert has_note(result, "legal:legal")
    result = convert(show, tmp_path / "b.cube", profile=box, output_range="legal:legal")
    assert_allclose(in_ocio(result, COLOURS), through_ocio(show, COLOURS), atol=1e-3)


@pytest.mark.parametrize("size", [None, 17])
def test_video_range_flags_stay_in_a_cube(size, show, tmp_path):
    result = convert(save(tmp_path / "a.cube", cube_text(size=9, header=FLAGS)), tmp_path / "b.cube", size=size)
    text = result.path.read_text()
    assert FLAGS in text and "INPUT_RANGE" not in text and has_note(result, "are kept")
    unflagged = save(tmp_path / "c.cube", text.replace(FLAGS, ""))
    assert_allclose(through_ocio(unflagged, COLOURS), through_ocio(show, COLOURS), atol=2e-6)


@pytest.mark.parametrize(("name", "options"), [("b.clf", {}), ("b.spi3d", {}), ("b.cube", {"format": "cube"})])
def test_video_range_flags_are_built_into_any_other_format(name, options, show, tmp_path):
    result = convert(save(tmp_path / "a.cube", cube_text(size=9, header=FLAGS)), tmp_path / name, **options)
    expected = (through_ocio(show, LEGAL_BLACK + LEGAL_SPAN * COLOURS) - LEGAL_BLACK) / LEGAL_SPAN
    assert_allclose(through_ocio(result.path, COLOURS), expected, atol=1e-6 if name == "b.clf" else 1e-3)
    assert has_note(result, "built into the table")


def test_what_a_format_cannot_hold_is_clipped_aloud_or_refused(show, tmp_path):
    bright = save(tmp_path / "a.cube", cube_text(lambda x: 1.5 * look(x)))
    result = convert(bright, tmp_path / "b.3dl")
    assert has_note(result, "clipped") and result.gap.codes.max > 300
    wide = save(tmp_path / "a.cube", cube_text(header="LUT_3D_INPUT_RANGE -0.2 1.5\n"))
    assert has_note(convert(wide, tmp_path / "b.cube", format="cube"), "-0.2 to 1.5 is clipped")
    with pytest.raises(InputError, match="needs a shaper"):
        convert(
            save(tmp_path / "a.cube", SHAPED.format("LUT_1D_INPUT_RANGE 0 16\n")), tmp_path / "b.cube", format="cube"
        )
    with pytest.raises(InputError, match="mixes the channels"):
        convert(show, tmp_path / "b.spi1d")


def test_a_domain_brings_the_dialect_that_can_state_it_and_a_warning(tmp_path):
    curve = save(tmp_path / "a.spi1d", "Version 1\nFrom -0.5 2\nLength 3\nComponents 1\n{\n0\n0.7\n1\n}\n")
    result = convert(curve, tmp_path / "b.cube")
    assert result.lossless and has_note(result, "cube-adobe, which FFmpeg")


def test_a_shaper_survives_resizing(tmp_path):
    path = save(tmp_path / "a.cube", SHAPED.format("LUT_1D_INPUT_RANGE 0 16\n"))
    result = convert(path, tmp_path / "b.cube", size=9)
    assert result.shape == "1D 4 + 9x9x9 cube"
    assert_allclose(in_ocio(result, 16 * COLOURS), through_ocio(path, 16 * COLOURS), atol=2e-6)


def test_our_own_lut_keeps_its_recipe_and_is_fitted_when_resized(tmp_path):
    bake("hdr10-to-sdr", path := tmp_path / "a.cube", size=13, fit=False, verify=False)
    assert verify(convert(path, tmp_path / "b.spi3d", output_range="legal").path).passed
    plain, fitted = (convert(path, tmp_path / "b.cube", size=9, fit=fit).gap.delta_e.mean for fit in (False, True))
    assert fitted < plain


def test_nothing_is_written_over_an_input_or_beyond_the_tolerance(show, tmp_path):
    before, old = show.read_bytes(), save(tmp_path / "b.cube", "old")
    with pytest.raises(InputError, match="is an input"):
        convert(show, show, size=3)
    with pytest.raises(CheckError, match="above the tolerance"):
        convert(show, old, size=2, tolerance=0.5)
    assert (show.read_bytes(), old.read_text()) == (before, "old")


@pytest.mark.parametrize("name", ["b.cube", "b.clf"])
def test_an_inverse_cube_undoes_the_original_in_opencolorio(name, show, tmp_path):
    result = convert(show, tmp_path / name, invert=True)
    inside = 0.1 + 0.8 * COLOURS
    assert_allclose(through_ocio([show, result.path], inside), inside, atol=1.5 / 1023)
    codes = abs(through_ocio([show, result.path], COLOURS) - COLOURS).max(axis=1) * 1023
    assert result.gap.codes.mean == pytest.approx(codes.mean(), rel=0.3)
    assert codes.max() <= result.gap.codes.max and "round trip" in result.summary()
    assert (beyond := in_ocio(result, 3 * WIDE_COLOURS)).min() >= 0 and beyond.max() <= 1


@pytest.mark.parametrize("name", ["b.spi1d", "b.cube", "b.clf"])
@pytest.mark.parametrize("direction", [1, -1])
def test_an_inverse_curve_stops_at_both_ends_where_the_clipping_begins(name, direction, tmp_path):
    path = save(tmp_path / "a.cube", curve_text([0.2, 0.2, 0.4, 0.8, 0.8][::direction]))
    result = convert(path, tmp_path / name, invert=True)
    found = precisely_in_ocio(result.path, np.outer([-5, 0.1, 0.3, 0.6, 0.9, 5], [1, 1, 1]))[:, 0]
    assert_allclose(0.5 + direction * (found - 0.5), [0.25, 0.25, 0.375, 0.625, 0.75, 0.75], atol=1e-4)
    assert has_note(result, "about 88%")  # seven colours in eight have a channel in a flat quarter


def test_a_grade_is_inverted_from_its_maths(tmp_path):
    grade = save(tmp_path / "a.cc", cdl_text())
    assert convert(grade, tmp_path / "b.clf", invert=True).lossless
    assert_allclose(
        precisely_in_ocio(tmp_path / "b.clf", precisely_in_ocio(grade, WIDE_COLOURS)), WIDE_COLOURS, atol=1e-5
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.cube", curve_text([0, 0.7, 0.4, 1]), "red curve turns back near 0.6667"),
        ("a.cube", curve_text([0.5, 0.5]), "flat"),
        ("a.cube", cube_text(lambda x: look(x)[:, [1, 1, 1]]), "monochrome"),
        ("a.cc", cdl_text(saturation="0"), "zero saturation"),
    ],
    ids=range(4),
)
def test_what_has_no_inverse_is_refused_with_the_reason(name, text, message, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        convert(save(tmp_path / name, text), tmp_path / "b.clf", invert=True)


@pytest.mark.parametrize(
    ("old", "new", "white"), [(None, "smallhd", LEGAL_BLACK + LEGAL_SPAN), ("smallhd", "ffmpeg", 1)]
)
def test_our_recipe_is_carried_into_and_out_of_the_broadcast_range(tmp_path, old, new, white):
    baked = bake("rec2020-to-rec709", tmp_path / "old.cube", profile=old, size=17, fit=False, verify=False)[0]
    converted = convert(baked.path, tmp_path / "new.cube", profile=new, size=17, fit=False)
    recipe = verify(converted.path).recipe
    assert [stage.type for stage in recipe.stages] == ["gamut"]
    assert_allclose(recipe.evaluate([1, 1, 1]), white, atol=1e-6)


def test_converting_an_rgbw_table_says_that_w_is_left_out(tmp_path):
    baked = bake("rgb-to-rgbw", tmp_path / "panel.h", size=5, fit=False, verify=False)[0]
    assert any("4 drives" in note for note in convert(baked.path, tmp_path / "panel.cube").notes)
