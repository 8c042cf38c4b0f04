"""`lutgen bake` as a user meets it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from lutgen import bake, load_recipe, verify
from tests.measuring import errors, random_signals
from tests.support import recipe_table

SMALL = ("--size", 5, "--no-fit")


def test_it_ends_with_three_lines_and_names_the_file_after_the_recipe(cli):
    status, out, _ = cli("bake", "hdr10-to-sdr", *SMALL)
    assert status == 0
    assert len(out.splitlines()) == 3
    assert out.startswith("PASS hdr10-to-sdr.cube: 5x5x5 cube")
    assert cli("verify", "hdr10-to-sdr.cube").status == 0


def test_a_bare_cube_is_plain_and_33_points(cli):
    assert cli("bake", "--from", "Rec.2020", "--to", "REC709", "-o", "a.cube", "--no-fit", "--no-verify").status == 0
    keywords = [line for line in Path("a.cube").read_text("ascii").splitlines() if line[0].isalpha()]
    assert keywords == ["LUT_3D_SIZE 33"]


@pytest.mark.parametrize("extension", ["cube", "clf", "spi3d"])
def test_the_same_recipe_gives_the_same_bytes(tmp_path, extension):
    first, second = (bake("hdr10-to-sdr", tmp_path / f"{n}.{extension}", size=5, verify=False)[0] for n in "ab")
    assert [path.read_bytes() for path in first.files] == [path.read_bytes() for path in second.files]


@pytest.mark.parametrize("peak", [100, 100.001, 99.999])
def test_a_source_peak_at_the_targets_bakes(cli, peak):
    status, out, _ = cli("bake", "hdr10-to-sdr", "--set", f"source.peak={peak}", "--size", 9, "--json")
    assert status == 0
    assert json.loads(out)[0]["tetrahedral"]["non_finite"] == 0
    assert np.isfinite(np.loadtxt("hdr10-to-sdr.cube", comments=("#", "LUT"))).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hdr10-to-sdr", "--set", "tone.contrst=1.2"], "did you mean 'contrast'"),
        (["hdr10-to-sdr", "--set", "tone.mid=[2000, 8]"], "anchors must rise"),
        (["hdr10-to-sdr", "--set", "source.space=rec2101"], "unknown space"),
        (["hdr10-to-sdx"], "did you mean 'hdr10-to-sdr'"),
        (["missing.toml"], "missing.toml: no such file"),
        (["hdr10-to-sdr", "--size", "100000"], "2 to 129"),
        (["hdr10-to-sdr", "--size", "1"], "2 to 129"),
        (["hdr10-to-sdr", "--size", "many"], "--size"),
        (["hdr10-to-sdr", "--tolerance", "nan"], "above 0"),
        (["hdr10-to-sdr", "--tolerance", "1", "--no-verify"], "--no-verify"),
        (["hdr10-to-sdr", "-o", "kept.cube/inside.cube"], "inside.cube"),
        (["hdr10-to-sdr", "-o", "absent/a.cube"], "does not exist"),
        (["hdr10-to-sdr", "-o", "a.cubee"], "did you mean '.cube'"),
        (["hdr10-to-sdr", "-o", "a.spi1d"], "mixes the channels"),
        (["hdr10-to-sdr", "--from", "acescg"], "needs a shaper"),
        (["hdr10-to-sdr", "--report", "absent/a.html"], "does not exist"),
        ([], "name a recipe"),
    ],
)
def test_bad_input_is_one_clear_line_and_touches_nothing(cli, arguments, words):
    Path("kept.cube").write_text("earlier")
    status, out, err = cli("bake", *arguments, "-o", "kept.cube")
    assert (status, out) == (2, "")
    assert words in err
    assert len(err.splitlines()) == 1
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("kept.cube", "earlier")]


def test_an_output_never_replaces_the_recipes_own_file(cli):
    cli("bake", "hdr10-to-sdr", "-o", "show.cube", *SMALL)
    before = Path("show.cube").read_bytes()
    assert cli("bake", "show.cube", "-o", "show.cube").status == 2
    assert Path("show.cube").read_bytes() == before


@pytest.mark.parametrize(("name", "format"), [("a.spi3d", None), ("a.cube", "cube-resolve"), ("a.clf", None)])
def test_linear_hdr_input_gets_a_shaper(tmp_path, name, format):
    recipe = load_recipe("hdr10-to-sdr", {"source": {"space": "linear-rec709", "peak": 64}})
    (baked,) = bake(recipe, tmp_path / name, format=format, size=17, fit=False)
    highlights = np.array([[0.18] * 3, [2.0] * 3, [8.0] * 3, [30.0, 20, 10]])
    assert errors(recipe, baked, highlights).max() < 3
    assert verify(baked.path).passed


def test_clipping_without_a_tone_stage_is_said(cli):
    assert "is clipped" in cli("bake", "--from", "rec2100-hlg", "--to", "rec709", *SMALL).err


def test_a_tolerance_picks_the_smallest_size(cli):
    status, out, _ = cli("bake", "hlg-to-pq", "--tolerance", 12, "--no-fit", "-o", "a.cube", "--json")
    assert status == 0
    assert json.loads(out)[0]["delta_e"]["max"] <= 12
    size = int(re.search(r"LUT_3D_SIZE (\d+)", Path("a.cube").read_text())[1])
    assert cli("bake", "hlg-to-pq", "--tolerance", 12, "--no-fit", "--size", size - 1).status == 1


def test_a_tolerance_sizes_a_1d_table_too(tmp_path):
    recipe = load_recipe(recipe_table("srgb", "rec709"))
    loose, tight = (bake(recipe, tmp_path / f"{n}.spi1d", tolerance=n)[0] for n in (3, 0.5))
    assert loose.path.stat().st_size < tight.path.stat().st_size
    assert errors(recipe, tight, random_signals(recipe)).max() <= 0.5


def test_a_tolerance_out_of_reach_gives_the_best_figure_and_advice(cli):
    Path("a.cube").write_text("earlier")
    status, _, err = cli("bake", "hlg-to-pq", "--tolerance", 0.001, "--no-fit", "-o", "a.cube")
    assert status == 1
    assert re.search(r"33x33x33 cube, the max ΔE is \d", err)
    assert ".clf" in err
    assert Path("a.cube").read_text() == "earlier"
