"""Verifying files that other tools wrote or saved again, and naming what is wrong with them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.files import write_files
from lutgen.formats import find_format, read_lut
from lutgen.formats.base import Header
from lutgen.formats.stamp import Stamp, checksums, tables_changed
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import HalfLut1D, Lut3D, half_floats
from lutgen.recipe.loading import load_recipe
from lutgen.verification.engines import chain_engine, ffmpeg_engine, ocio_engine
from lutgen.verification.lut_file import verify
from tests.formats.by_hand import COLOURS, ENCODINGS, LEGAL_BLACK, LEGAL_SPAN, WIDE_COLOURS, cube_text, save
from tests.support import program, recipe_table, through_ocio

RECIPE = load_recipe(recipe_table({"space": "pq", "peak": 1000}, {"space": "rec709", "black": 0.1}, {"type": "tone"}))


def maths(**settings):
    return RECIPE.with_settings({key.replace("_", "."): value for key, value in settings.items()}).evaluate


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: RECIPE.evaluate(x[:, ::-1]), "axis order: the table's red and blue axes are swapped"),
        (maths(source_range="legal"), "range: the LUT takes legal range (settings={'source.range': 'legal'})"),
        (maths(source_range="legal", target_range="legal"), "range: the LUT takes legal range and gives legal"),
        (maths(source_peak=4000), "peak: the LUT was made for a source peak near 4000"),
        (maths(target_space="rec2020"), "colour space: the LUT gives rec2020"),
        (lambda x: RECIPE.evaluate(x) * (0.5 + 0.5 * np.cos(9 * x)), "no single usual mistake"),
    ],
    ids=["axes", "input range", "both ranges", "peak", "space", "none"],
)
def test_the_likely_cause_of_a_mismatch_is_named(function, cause, tmp_path):
    result = verify(save(tmp_path / "a.cube", cube_text(function, size=17)), RECIPE)
    assert not result.passed
    assert len(result.notes) == 1 and cause in result.notes[0]


def test_a_sound_lut_that_only_misses_a_tolerance_is_not_accused(tmp_path):
    result = verify(save(tmp_path / "a.cube", cube_text(RECIPE.evaluate, size=17)), RECIPE, tolerance=0.1)
    assert not result.passed and not result.notes


@pytest.mark.parametrize(
    ("respell", "note"),
    [
        (ENCODINGS["byte-order mark"], "OpenColorIO refuses a.cube (byte-order mark)"),
        (ENCODINGS["UTF-16"], "(UTF-16)"),
        (lambda text: text.replace(".", ","), "OpenColorIO misreads a.cube (decimal commas)"),
    ],
    ids=["mark", "UTF-16", "commas"],
)
def test_a_file_that_opencolorio_gets_wrong_is_measured_as_lutgen_reads_it_and_says_so(respell, note, tmp_path):
    run, name, notes = ocio_engine(read_lut(save(tmp_path / "a.cube", respell(cube_text()))))
    assert "lutgen's reading" in name and note in notes[0]
    assert_allclose(
        run(COLOURS, "tetrahedral"), through_ocio(save(tmp_path / "b.cube", cube_text()), COLOURS), atol=1e-6
    )
    assert ocio_engine(read_lut(tmp_path / "b.cube")).notes == ()


def test_a_flagged_lut_is_judged_as_resolve_runs_it(tmp_path):
    text = "LUT_OUT_VIDEO_RANGE\n" + cube_text(lambda x: LEGAL_BLACK + LEGAL_SPAN * RECIPE.evaluate(x), size=9)
    result = verify(save(tmp_path / "a.cube", text), RECIPE)
    assert result.passed and "misreads a.cube (video-range flags)" in result.notes[-1]
    with pytest.raises(InputError, match=r"ffmpeg|FFmpeg"):
        verify(tmp_path / "a.cube", RECIPE, engine="ffmpeg")


def test_our_own_file_gets_no_such_allowance_for_a_fault_of_the_writer(monkeypatch, tmp_path):
    from lutgen.formats import cube

    monkeypatch.setattr(
        cube, "format_rows", lambda rows, places, real=cube.format_rows: real(rows, places).replace(b".", b",")
    )
    bake(RECIPE, tmp_path / "a.cube", size=5, fit=False, verify=False)
    assert not verify(tmp_path / "a.cube").passed


@pytest.mark.parametrize("name", ["a.cube", "a.spi3d", "a.clf"])
def test_our_own_file_with_a_nan_row_or_a_short_table_never_passes(name, cli, tmp_path):
    bake(RECIPE, path := tmp_path / name, layout="3d", size=5, fit=False, verify=False)
    lines = path.read_text().splitlines(True)
    with_nan = [*lines[:-9], lines[-9].rpartition(" ")[0] + " nan\n", *lines[-8:]]
    for damaged in (with_nan, lines[:-9], lines[:-9] + lines[-8:]):
        save(path, "".join(damaged))
        status, out, err = cli("verify", path, "--tolerance", 1000)
        assert (status, out) == (2, "") and ", line " in err


def test_ffmpeg_is_not_troubled_by_its_own_filter_syntax_in_a_path(tmp_path):
    program("ffmpeg")
    path = save(tmp_path / "C;é [1], 'a'=b.cube", cube_text())
    assert_allclose(ffmpeg_engine(read_lut(path)).run(COLOURS, "tetrahedral"), through_ocio(path, COLOURS), atol=1e-6)


def test_a_half_domain_table_of_ours_is_found_unchanged(tmp_path):
    table = np.column_stack([np.tanh(np.nan_to_num(half_floats()[0], nan=0.5))] * 3)
    chain = Chain((HalfLut1D(table),))
    write_files(find_format("clf").write(tmp_path / "a.clf", chain, Header("a")))
    assert not tables_changed(Stamp(None, checksums=checksums(chain)), read_lut(tmp_path / "a.clf").chain)


def test_set_changes_the_recipe_that_the_file_carries(cli, tmp_path):
    bake(RECIPE, tmp_path / "a.cube", size=9, fit=False, verify=False)
    status, out, _ = cli("verify", "a.cube", "--set", "target.range=legal")
    assert status == 1 and "likely cause: range: the LUT gives full range" in out


@pytest.mark.parametrize("interpolation", ["tetrahedral", "trilinear"])
def test_a_cube_beyond_opencolorio_s_limit_is_still_run_in_it(interpolation):
    table = np.random.default_rng(0).random((130, 130, 130, 3), dtype=np.float32).astype(float)
    chain = Chain((Lut3D(table, (-0.1, 0, 0), (1, 1.2, 1)),))
    assert_allclose(chain_engine(chain)(WIDE_COLOURS, interpolation), chain(WIDE_COLOURS, interpolation), atol=1e-4)
