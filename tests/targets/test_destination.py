from pathlib import Path

import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.formats import read_lut
from lutgen.recipe.loading import load_recipe
from lutgen.targets.destination import find_destination
from lutgen.targets.profile import builtin_profiles, load_profile
from tests.support import program, recipe_table, through_ocio

QUICK = {"fit": False, "verify": False}
SDR = recipe_table("rec709", "rec2020")


def destination(profile, recipe=SDR, path=None, format=None, layout=None):
    return find_destination(load_recipe(recipe), path and Path(path), profile, format, layout)


def keywords(path):
    return [line.split()[0] for line in path.read_text().splitlines() if line[:1].isalpha()]


def greys(*signals):
    return np.repeat(np.array(signals, dtype=float)[:, None], 3, axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("profile", builtin_profiles())
def test_every_profile_bakes_a_fitted_file_that_passes(profile, cli):
    outcome = cli("bake", "hdr10-to-sdr", "--for", profile)
    assert outcome.status == 0, outcome.err
    assert "PASS" in outcome.out


def test_resolve_gets_a_shaper_in_its_own_dialect(tmp_path):
    bake(recipe_table("acescg", "acescct"), tmp_path / "a.cube", profile="resolve", size=5, **QUICK)
    assert keywords(tmp_path / "a.cube") == ["LUT_1D_SIZE", "LUT_1D_INPUT_RANGE", "LUT_3D_SIZE"]
    assert destination("resolve").capacity.layouts[0] == "shaper+3d"


@pytest.mark.parametrize("profile", ["ffmpeg", "obs", "mpv", "colorbox", "lumix", "nuke"])
def test_hosts_that_misread_shapers_and_domains_get_neither(profile, tmp_path):
    bake(SDR, tmp_path / "a.cube", profile=profile, **QUICK)
    assert keywords(tmp_path / "a.cube") == ["LUT_3D_SIZE"]
    with pytest.raises(InputError, match="needs a shaper"):
        bake(recipe_table("acescg", "rec709"), tmp_path / "b.cube", profile=profile, **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 65}, "takes 33"),
        ({"format": "cube-resolve"}, "takes the format cube"),
        ({"layout": "1d"}, "for lumix holds 3d"),
        ({"outputs": "a.clf"}, r"must end in \.cube"),
    ],
)
def test_what_the_device_would_refuse_is_not_written(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        bake(SDR, profile="lumix", **options)
    assert list(tmp_path.iterdir()) == []


def test_the_extension_picks_among_a_profiles_formats():
    assert [destination("resolve", path=name).format.name for name in (None, "a.CUBE", "a.clf")] == [
        "cube-resolve",
        "cube-resolve",
        "clf",
    ]


def test_names_follow_the_devices_limits():
    assert destination("varicam", "hdr10-to-sdr").path == Path("hdr10tos.vlt")
    assert any("showlut2.vlt" in note for note in destination("varicam", path="show lut 2024.vlt").notes)
    assert not any("refuse" in note for note in destination("varicam", path="SHOW01.vlt").notes)


def test_the_file_holds_the_codes_that_the_device_will(tmp_path):
    bake(SDR, tmp_path / "a.cube", profile="blackmagic-17", verify=False)
    codes = read_lut(tmp_path / "a.cube").chain.cube.table * 1023
    assert np.abs(codes - np.rint(codes)).max() < 1e-3
    bake(SDR, tmp_path / "b.cube", profile="obs", size=9, **QUICK)
    values = read_lut(tmp_path / "b.cube").chain.cube.table
    assert np.abs(values - values.astype(np.float16)).max() < 1e-7


@pytest.mark.parametrize(
    ("profile", "black", "white", "coding"),
    [
        ("colorbox", 256 / 4095, 3760 / 4095, "legal range (12-bit)"),
        ("avid", 64 / 1023, 940 / 1023, "legal range (10-bit)"),
    ],
)
def test_a_broadcast_table_spans_all_codes_and_says_so(profile, black, white, coding, tmp_path):
    recipe = recipe_table("rec709", {"space": "rec709", "peak": 200})
    bake(recipe, tmp_path / "a.cube", profile=profile, **QUICK)
    signals = np.array([0.1, 0.5, 1, 1.09])  # the last is a super-white
    result = through_ocio(tmp_path / "a.cube", greys(*black + signals * (white - black)))
    assert result == pytest.approx(greys(*black + signals * 0.5 ** (1 / 2.4) * (white - black)), abs=1.3e-4)
    assert (tmp_path / "a.cube").read_text().count(coding) == 2
    assert read_lut(tmp_path / "a.cube").stamp.recipe["source"]["range"] == "legal"


def test_a_devices_own_format_brings_its_8_bit_levels():
    for name in ("a.txt", "a.3dlut"):
        recipe = destination(None, path=name).recipe
        assert recipe.source.decode(greys(16 / 255, 235 / 255)) == pytest.approx(greys(0, 100), abs=1e-9)


@pytest.mark.parametrize(("space", "grey_code"), [("sony-slog3", 420), ("panasonic-vlog", 433), ("arri-logc3", 406.5)])
def test_camera_log_sits_on_the_codes_that_its_maker_puts_on_sdi(space, grey_code):
    source = destination("smallhd", recipe_table(space, "rec709")).recipe.source
    assert source.grey_signal(source.grey) * 1023 == pytest.approx(grey_code, abs=0.5)


@pytest.mark.parametrize(("profile", "stated"), [("colorbox", "full"), ("resolve", "legal")])
def test_a_stated_range_is_kept_and_the_difference_is_told(profile, stated):
    found = destination(profile, recipe_table("rec709", {"space": "rec709", "range": stated}))
    assert found.recipe.target.range == stated
    assert any(f'target.range = "{stated}" is kept' in note for note in found.notes)


def test_a_stated_depth_is_kept_and_told():
    found = destination("colorbox", recipe_table({"space": "rec709", "bits": 8}, "rec709"))
    assert (found.recipe.source.range, found.recipe.source.bits, found.recipe.target.bits) == ("legal", 8, 12)
    assert any("source.bits = 8 is kept" in note for note in found.notes)


@pytest.mark.parametrize("profile", builtin_profiles())
def test_applying_a_profile_twice_changes_nothing(profile):
    once = destination(profile).recipe
    again = destination(load_profile(profile), once)
    assert again.recipe.to_dict() == once.to_dict()
    assert not any("is kept" in note for note in again.notes)


@pytest.mark.parametrize(("profile", "name"), [(None, "a.3dl"), (None, "a.png"), ("atomos", "a.cube")])
def test_a_table_that_holds_only_0_to_1_never_clips_in_silence(profile, name):
    assert any("1.086" in note and "clipped" in note for note in destination(profile, "pq-to-hlg", name).notes)
    assert not any("clipped" in note for note in destination(profile, SDR, name).notes)
    with pytest.raises(InputError, match="linear light needs a float format"):
        destination(profile, recipe_table("acescct", "acescg"), name)


def test_a_float_table_keeps_values_above_1(tmp_path):
    bake(recipe_table("acescct", "acescg"), tmp_path / "a.csp", size=5, **QUICK)
    assert through_ocio(tmp_path / "a.csp", greys(1)) == pytest.approx(222.861, rel=1e-5)


@pytest.mark.slow
def test_the_ffmpeg_profile_passes_in_ffmpeg(tmp_path):
    program("ffmpeg")
    [baked] = bake(SDR, tmp_path / "a.cube", profile="ffmpeg", size=9, fit=False, engine="ffmpeg")
    assert (baked.verification.engine, baked.verification.problems) == ("FFmpeg", ())


def test_someone_elses_full_range_lut_is_scaled_for_a_broadcast_table(tmp_path):
    (tmp_path / "lift.cube").write_text("LUT_1D_SIZE 2\n0.25 0.25 0.25\n0.75 0.75 0.75\n")
    recipe = recipe_table("rec709", "rec709", {"type": "lut", "file": str(tmp_path / "lift.cube")})
    bake(recipe, tmp_path / "a.cube", profile="avid", **QUICK)
    assert through_ocio(tmp_path / "a.cube", greys(283, 721) / 1023) * 1023 == pytest.approx(
        greys(392.5, 611.5), abs=0.01
    )


@pytest.mark.parametrize("space", ["rec709", "rec2100-hlg"])
@pytest.mark.parametrize("fit", [False, True])
def test_a_broadcast_table_keeps_super_whites(space, fit, tmp_path):
    bake(recipe_table(space, space), tmp_path / "a.cube", profile="avid", size=17, fit=fit, verify=False)
    codes = greys(502, 940, 980, 1019)
    assert through_ocio(tmp_path / "a.cube", codes / 1023) * 1023 == pytest.approx(codes, abs=0.5)


def test_a_legal_table_and_pq_clip_at_the_peak():
    assert destination("eecolor").recipe.evaluate(greys(250 / 255)) == pytest.approx(235 / 255)
    recipe = destination("avid", recipe_table("rec2100-pq", {"space": "rec2100-pq", "peak": 1000})).recipe
    assert recipe.evaluate(greys(0.9)) * 1023 == pytest.approx(64 + 876 * 0.751827, abs=0.01)


@pytest.mark.parametrize("command", ["bake", "convert"])
def test_a_device_that_expands_video_levels_gets_camera_logs_right(cli, command):
    recipe = load_recipe("slog3-to-rec709")
    given = "slog3-to-rec709"
    if command == "convert":
        cli("bake", given, "-o", given := "plain.cube", "--no-fit", "--no-verify")
    assert cli(command, given, "--for", "boxio", "-o", "box.cube", "--no-fit").status == 0
    codes = np.array([[171] * 3, [420] * 3, [598] * 3, [480, 420, 380]])
    np.testing.assert_allclose(through_ocio("box.cube", (codes - 64) / 876), recipe.evaluate(codes / 1023), atol=5e-3)


def test_madvr_takes_only_d65(cli):
    status, _, err = cli("bake", "--from", "dci-p3", "--to", "rec709", "--for", "madvr")
    assert status == 2 and "D65" in err
