"""Recipes from OpenColorIO configs. Expected values come from OpenColorIO itself."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

import lutgen
from lutgen import InputError, from_ocio, load_recipe
from lutgen.verification.breaks import find_breaks
from tests.benchmarks.ocio_views import ACES_1, ACES_2, VIEWS, compare
from tests.recipe.studio_config import exactly, write_gain, write_studio_config
from tests.support import recipe_table, through_ocio

SIGNALS = np.random.default_rng(5).random((500, 3))
GREY = [[0.5, 0.5, 0.5]]
_, VIDEO, SDR = VIEWS["ACES 2.0 SDR"]
_, PQ, HDR = VIEWS["ACES 2.0 HDR"]


@pytest.fixture
def config(tmp_path, monkeypatch):
    for name in ("SHOT", "GRADE", "OCIO"):
        monkeypatch.delenv(name, raising=False)
    return write_studio_config(tmp_path / "show")


@pytest.mark.parametrize("name", VIEWS)
def test_a_view_is_the_unoptimised_processor_whatever_the_environment_asks_for(name, monkeypatch):
    config, display, view = VIEWS[name]
    expected = exactly(config, ocio.DisplayViewTransform("ARRI LogC4", display, view), SIGNALS)
    monkeypatch.setenv("OCIO_OPTIMIZATION_FLAGS", str(int(ocio.OPTIMIZATION_DRAFT)))
    assert (from_ocio(config, "ARRI LogC4", display=display, view=view).evaluate(SIGNALS) == expected).all()


def test_the_colours_that_aces_2_drops_to_black_come_out_as_their_neighbours():
    signals = np.array([[0.3470155596733093, 0.9256613850593567, 0.612231433391571]])
    around = exactly(ACES_2, ocio.DisplayViewTransform("ARRI LogC4", VIDEO, SDR), signals + [1e-3, 0, -1e-3])  # noqa: RUF005
    assert from_ocio(ACES_2, "ARRI LogC4", display=VIDEO, view=SDR).evaluate(signals) == pytest.approx(around, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("S-Log3 S-Gamut3.Cine", {"space": "sony-slog3"}),
        ("S-Log3 S-Gamut3", {"space": "sony-slog3-sgamut3"}),
        ("scene_linear", {"space": "acescg"}),
        ("Rec.2100-HLG - Display", {"space": "rec2100-hlg"}),
        ("P3-DCI - Display", {"space": "dci-p3"}),
        ("Gamma 1.8 Rec.709 - Texture", {"primaries": "rec709", "transfer": "gamma:1.8"}),
        ("Linear V-Gamut", {"primaries": "v-gamut", "transfer": "scene-linear"}),
        ("P3-D60 - Display", {"primaries": "p3-d65", "white": "d60", "transfer": "gamma:2.6"}),
    ],
)
def test_a_space_is_recognised_by_what_it_does(name, side):
    assert from_ocio(ACES_1, name, "ACEScct").to_dict()["source"] == side


def test_an_unknown_space_gets_its_own_primaries_and_curve(config):
    side = from_ocio(config, "house log", "cct").to_dict()["source"]
    ours = load_recipe(recipe_table(side, "aces2065-1", adaptation="bradford")).evaluate(SIGNALS)
    theirs = exactly(config, ocio.ColorSpaceTransform("house log", "aces"), SIGNALS)
    assert (np.abs(ours - theirs).max(axis=1) < 0.002 * np.abs(theirs).max(axis=1)).all()


@pytest.mark.parametrize("peak", [500, 4000])
def test_an_hdr_view_has_its_peak_in_both_directions(peak):
    view = f"ACES 2.0 - HDR {peak} nits (P3 D65)"
    assert from_ocio(ACES_2, "ACEScct", display=PQ, view=view).target.peak == peak
    assert from_ocio(ACES_2, "ACEScg", display=PQ, view=view, inverse=True).source.peak == peak


@pytest.mark.parametrize(
    ("flags", "how"),
    [
        (["--displayview", "Monitor", "Warm"], {"display": "Monitor", "view": "Warm"}),
        (["--displayview", "Monitor", "Warm", "--looks", "-warm"], {"view": "Warm", "looks": "-warm"}),
        (["--outputspace", "house log", "--looks", "warm,grade"], {"target": "house log", "looks": ["warm", "grade"]}),
    ],
)
def test_views_and_looks_are_put_together_as_ociobakelut_does(config, tmp_path, flags, how):
    command = [Path(sys.executable).with_name("ociobakelut"), "--iconfig", config, "--inputspace", "cct", *flags]
    subprocess.run([*command, "--format", "iridas_cube", "--cubesize", "5", tmp_path / "a.cube"], check=True)
    nodes = np.array(list(np.ndindex(3, 3, 3))) / 4 + 0.25
    expected = through_ocio(tmp_path / "a.cube", nodes)
    np.testing.assert_allclose(from_ocio(config, "cct", **how).evaluate(nodes), expected, rtol=2e-3, atol=2e-3)


def test_an_inverse_view_undoes_the_view(config):
    shown = exactly(config, ocio.DisplayViewTransform("cct", "Monitor", "Warm"), signals := 0.4 + 0.03 * SIGNALS)
    recipe = from_ocio(config, "cct", view="Warm", inverse=True)
    assert (recipe.source.name, recipe.target.name) == ("srgb", "acescct")
    np.testing.assert_allclose(recipe.evaluate(shown), signals, atol=1e-4)


def test_it_mixes_with_other_stages_and_sides():
    table = tomllib.loads(from_ocio(ACES_2, "ACEScct", display=VIDEO, view=SDR).to_toml())
    table["source"] = {"space": "acescg"}
    table["stage"].insert(0, {"type": "exposure", "stops": 1})
    expected = exactly(ACES_2, ocio.DisplayViewTransform("ACEScg", VIDEO, SDR), 2 * (0.1 + SIGNALS))
    np.testing.assert_allclose(load_recipe(table).evaluate(0.1 + SIGNALS), expected, atol=2e-3)


def test_legal_range_is_put_around_the_configs_full_range(config):
    legal = from_ocio(config, "cct", view="Plain", settings={"target.range": "legal"})
    expected = exactly(config, ocio.DisplayViewTransform("cct", "Monitor", "Plain"), GREY)
    np.testing.assert_allclose(legal.evaluate(GREY) * 1023, 64 + 876 * expected, atol=0.01)


def test_a_conversion_of_curves_and_matrices_needs_no_cube(tmp_path):
    (baked,) = lutgen.bake(from_ocio(ACES_2, "ARRI LogC4", "ACEScg"), tmp_path / "a.clf", verify=False)
    expected = exactly(ACES_2, ocio.ColorSpaceTransform("ARRI LogC4", "ACEScg"), SIGNALS)
    assert "cube" not in baked.shape
    np.testing.assert_allclose(through_ocio(baked.path, SIGNALS), expected, rtol=1e-3, atol=2e-3)


def test_matrices_that_cancel_leave_a_curve(tmp_path):
    lutgen.bake(from_ocio(ACES_2, "ACEScct", "ACEScg"), tmp_path / "a.spi1d", verify=False)
    expected = exactly(ACES_2, ocio.ColorSpaceTransform("ACEScct", "ACEScg"), SIGNALS[:, [0, 0, 0]])
    np.testing.assert_allclose(through_ocio(tmp_path / "a.spi1d", SIGNALS[:, [0, 0, 0]]), expected, 1e-4, 1e-6)


def test_a_view_that_runs_far_past_white_says_what_is_not_measured():
    recipe = from_ocio(ACES_2, "ACEScct", display="Display P3 HDR - Display", view=HDR)
    assert "gives signals up to 2.6" in recipe.cautions()[0]
    assert from_ocio(ACES_2, "ACEScct", display=PQ, view=HDR).cautions() == []


def test_the_small_steps_of_an_hdr_view_are_fitted_and_counted():
    assert find_breaks(from_ocio(ACES_2, "ARRI LogC4", display=PQ, view=HDR).pipeline).near is None


def test_context_comes_from_the_argument_then_the_environment_and_is_recorded(config, monkeypatch):
    monkeypatch.setenv("SHOT", "020")
    monkeypatch.setenv("GRADE", "unused")
    for context, shot, gain in ((None, "020", 0.8), ({"SHOT": "010"}, "010", 0.9)):
        recipe = from_ocio(config, "cct", looks="shot", context=context)
        assert recipe.evaluate(GREY) == pytest.approx(0.5 * gain, abs=1e-5)
        assert recipe.to_dict()["stage"][0]["context"] == [f"SHOT={shot}"]


def test_a_record_does_not_follow_a_later_environment(config, monkeypatch):
    record = from_ocio(config, "cct", looks="grade").to_dict()
    monkeypatch.setenv("GRADE", "020")
    assert load_recipe(record).evaluate(GREY) == pytest.approx(0.5, abs=1e-5)


def test_the_table_changes_with_all_that_the_colours_depend_on(config):
    def table(shot):
        return from_ocio(config, "cct", looks="shot", context={"SHOT": shot}).to_dict()["stage"][0]["hash"]

    hashes = [table("010"), table("020")]
    write_gain(config.parent / "luts/010.cube", 0.7)
    assert len({*hashes, table("010")}) == 3
    assert table("020") == hashes[1]


def test_an_archive_and_the_variable_give_the_same_colours(config, tmp_path, monkeypatch):
    Path(shutil.make_archive(tmp_path / "show", "zip", config.parent)).rename(tmp_path / "show.ocioz")
    with pytest.raises(InputError, match="OCIO, which is not set"):
        from_ocio("env", "cct", "aces")
    monkeypatch.setenv("OCIO", str(config))
    for name, recorded in ((tmp_path / "show.ocioz", "show.ocioz"), ("env", "config.ocio")):
        recipe = from_ocio(name, "cct", looks="shot", context={"SHOT": "010"})
        assert recipe.evaluate(GREY) == pytest.approx(0.45, abs=1e-5)
        assert recipe.to_dict()["stage"][0]["config"].endswith(recorded)


def test_a_link_to_a_config_reads_the_luts_beside_the_link(config, tmp_path):
    (tmp_path / "luts").mkdir()
    write_gain(tmp_path / "luts/neutral.cube", 0.6)
    (link := tmp_path / "config.ocio").symlink_to(config)
    expected = exactly(link, ocio.LookTransform("cct", "cct", "grade"), GREY)
    assert from_ocio(link, "cct", looks="grade").with_settings({"name": "a"}).evaluate(GREY) == pytest.approx(expected)


def test_a_damaged_lut_is_named(config):
    (config.parent / "luts/neutral.cube").write_text("LUT_1D_SIZE 3\n0 0 0\n")
    with pytest.raises(InputError, match=r"cannot read its LUT .*neutral\.cube; `lutgen inspect`"):
        from_ocio(config, "cct", looks="grade")


def test_another_config_of_the_same_name_never_stands_in(config, monkeypatch):
    monkeypatch.chdir(config.parent)
    with pytest.raises(InputError, match="no such file"):
        from_ocio(config.parent / "gone/config.ocio", "cct", "aces")


def test_a_version_1_config_works_once_its_spaces_are_stated(tmp_path):
    path = tmp_path / "old.ocio"
    path.write_text(
        "ocio_profile_version: 1\nroles: {default: lin}\ndisplays: {d: [!<View> {name: v, colorspace: vid}]}\n"
        "colorspaces:\n  - !<ColorSpace> {name: lin}\n  - !<ColorSpace>\n    name: vid\n"
        "    to_reference: !<ExponentTransform> {value: [2, 2, 2, 1]}\n"
    )
    with pytest.raises(InputError, match=r"'lin' and 'vid', since the config has no aces_interchange .*source\.space"):
        from_ocio(path, "lin", view="v")
    recipe = from_ocio(path, "lin", view="v", settings={"source.space": "linear-rec709", "target.space": "rec709"})
    assert recipe.evaluate([[0.25, 0.04, 1]]) == pytest.approx(np.array([[0.5, 0.2, 1]]), abs=1e-6)
    assert not any("is taken to be" in caution for caution in recipe.cautions())
    stage = {"type": "ocio", "config": str(path), "source": "lin", "view": "v"}
    assert "'lin' is taken to be acescg" in load_recipe(recipe_table("acescg", "rec709", stage)).cautions()[0]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"source": "hous log", "target": "cct"}, "unknown colour space 'hous log'; did you mean 'house log'"),
        ({"target": "gradin"}, "did you mean 'cct'"),
        ({"display": "Monitr", "view": "Warm"}, "did you mean 'Monitor'"),
        ({"display": "Monitor", "view": "Wurm"}, "did you mean 'Warm'"),
        ({"looks": "grade, -wurm"}, "unknown look 'wurm'; did you mean 'warm'"),
        ({"looks": "shot", "context": {"SHOTT": "010"}}, "did you mean 'SHOT'"),
        ({"display": "Monitor"}, "choose from 'Plain', 'Warm'"),
        ({}, "say where it ends"),
        ({"target": "aces", "view": "Warm"}, "not both"),
        ({"looks": "shot"}, "context variable SHOT is not set; give it with context="),
        ({"looks": "shot", "context": {"SHOT": "030"}}, "its LUT '030.cube' is missing"),
        ({"looks": "lost"}, "its LUT 'lost.cube' is missing"),
        ({"view": "Raw"}, "'raw', since it is a data space.*target.space"),
        ({"view": "Film"}, "colour space of 'film'.*target.space"),
    ],
)
def test_a_mistake_gets_one_clear_line(config, how, message):
    with pytest.raises(InputError, match=message) as raised:
        from_ocio(config, **{"source": "cct"} | how)
    assert "\n" not in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize(("view", "source"), [("ACES 1.3 SDR", "LogC4"), ("ACES 2.0 HDR", "S-Log3")])
def test_the_fit_beats_ociobakelut(view, source, tmp_path):
    ours, theirs, pictures = compare(view, source, tmp_path)
    assert (ours[:2] <= [0.75, 0.8] * theirs[:2]).all()
    assert not (pictures > 1).any()
