"""After a flash, the simulator's picture is the maths."""

import json

import numpy as np
import pytest

from lutgen.devices.simulators import find_simulator
from lutgen.fitting import fit
from lutgen.recipe.loading import load_recipe
from tests.devices.rig import PROBES, QUICK, errors, eventually, look, options, write_cube
from tests.support import through_ocio


def on_cable(name, source, target, bits=12):
    settings = {"source.range": source, "target.range": target, "source.bits": bits, "target.bits": bits}
    return load_recipe(name, settings)


def flashed(cli, box, *arguments):
    status, out, err = cli("flash", *arguments, *options(box), "--slot", 1, "--json")
    assert status == 0, err
    return json.loads(out)


def assert_within_figures(found, result):
    """The verifier's figures leave out the rounding of the signal itself, which at 12 bits is allowed for here."""
    stated = result["delta_e"]
    assert found.mean() < stated["mean"] + 0.02
    assert np.percentile(found, 99) < stated["p99"] * 1.1
    assert found.max() < stated["max"] + 0.2


def video(shares, top=4095):
    return (16 + 219 * shares) * (top + 1) / 256 / top


@pytest.mark.slow
def test_curves_halve_the_error_of_a_plain_cube(cli, colorbox):
    recipe = on_cable("hdr10-to-sdr", "legal", "legal")
    plain = flashed(cli, colorbox, "hdr10-to-sdr", *QUICK)
    assert_within_figures(plain_errors := errors(colorbox, recipe), plain)
    staged = flashed(cli, colorbox, "hdr10-to-sdr", "--overwrite")
    assert_within_figures(found := errors(colorbox, recipe), staged)
    assert found.mean() <= plain_errors.mean() / 2
    assert any("source's peak" in note for note in staged["notes"])
    signal = [colorbox.pipeline[key] for key in ("inColorimetry", "outColorimetry", "transferCharacteristic")]
    assert signal == ["BT.2020", "BT.709", "SDR"]


@pytest.mark.parametrize(
    ("source", "target"), [("full", "full"), pytest.param("legal", "full", marks=pytest.mark.slow)]
)
def test_stated_ranges_are_scaled_once_whatever_the_box_was_set_to(cli, colorbox, source, target):
    colorbox.pipeline |= {"inRange": "SMPTENarrow", "outRange": "SMPTENarrow"}
    colorbox.dynamic["m3x3_2"] = np.eye(3, 4)[::-1]
    colorbox.pipeline["m3x3_2"] |= {"enabled": True, "dynamic": True}
    ranges = "--set", f"source.range={source}", "--output-range", target
    result = flashed(cli, colorbox, "hdr10-to-sdr", "--no-fit", *ranges)
    assert_within_figures(errors(colorbox, on_cable("hdr10-to-sdr", source, target)), result)


def test_a_curve_on_code_values_is_not_scaled(cli, colorbox):
    result = flashed(cli, colorbox, "slog3-to-rec709", *QUICK)
    assert_within_figures(errors(colorbox, on_cable("slog3-to-rec709", "full", "legal")), result)


def test_scaling_a_curve_on_code_values_is_warned_of(cli, colorbox):
    result = flashed(cli, colorbox, "slog3-to-rec709", *QUICK, "--input-range", "legal", "--dry-run")
    assert any("needs --input-range full" in note for note in result["notes"])


def test_video_levels_are_the_boxs_whatever_depth_the_recipe_states(cli, colorbox):
    depths = "--set", "target.range=legal", "--set", "target.bits=8"
    flashed(cli, colorbox, "--from", "rec709", "--to", "srgb", "--no-fit", *depths)
    ends = np.array([[256] * 3, [3760] * 3]) / 4095
    assert np.abs(colorbox.apply(ends) - ends).max() < 1.1 / 4095


@pytest.mark.slow
def test_a_curve_is_not_failed_for_the_rounding_of_its_idle_cube(cli, colorbox):
    result = flashed(cli, colorbox, "pq-to-composite", "--no-fit")
    assert result["delta_e"]["max"] < 1  # as a cube, it is 8


def test_a_per_channel_recipe_runs_as_a_curve(cli, colorbox):
    flashed(cli, colorbox, "--from", "rec709", "--to", "srgb", "--no-fit", "--output-range", "full")
    recipe = load_recipe({"format": 1, "source": {"space": "rec709"}, "target": {"space": "srgb"}})
    assert colorbox.pipeline["lut1d_2"]["enabled"]
    codes = np.rint(video(PROBES) * 4095)
    expected = recipe.evaluate((codes - 256) / 3504)
    assert np.abs(colorbox.apply(codes / 4095) - expected).max() < 1.6 / 4095


@pytest.mark.parametrize("range_", ["full", "legal"])
def test_teranex(cli, teranex, range_):
    result = flashed(cli, teranex, "hdr10-to-sdr", "--no-fit", "--input-range", range_, "--output-range", range_)
    found = errors(teranex, on_cable("hdr10-to-sdr", range_, range_, 10))
    assert found.mean() < result["delta_e"]["mean"] + 0.1  # 10-bit output adds its own rounding
    assert found.max() < result["delta_e"]["max"] + 0.5
    assert any("experimental" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("ranges", "signal_in", "signal_out", "box_ranges"),
    [
        ((), video, video, ["SMPTENarrow", "SMPTENarrow"]),
        (("--input-range", "full"), np.asarray, video, ["SMPTEFull", "SMPTENarrow"]),
        (("--output-range", "legal:legal"), video, np.asarray, ["SMPTENarrow", "SMPTEFull"]),
    ],
)
def test_a_foreign_lut_is_scaled_once(cli, colorbox, cubes, ranges, signal_in, signal_out, box_ranges):
    flashed(cli, colorbox, cubes["new"], *ranges)
    assert np.abs(colorbox.apply(signal_in(PROBES)) - signal_out(look(PROBES, 0.6))).max() < 2.5 / 4095
    assert [colorbox.pipeline["inRange"], colorbox.pipeline["outRange"]] == box_ranges


def test_a_foreign_shaper_goes_into_a_1d_stage(cli, colorbox, tmp_path):
    path = write_cube(tmp_path / "shaped.cube", size=17, shaper=0.45)
    flashed(cli, colorbox, path, "--input-range", "full", "--output-range", "full")
    signals = np.rint(PROBES**3 * 4095) / 4095
    assert np.abs(colorbox.apply(signals) - through_ocio(path, signals)).max() < 2 / 4095


@pytest.mark.parametrize(("baked_for", "output"), [((), "legal"), (("--for", "colorbox"), "full")])
def test_our_own_file_shows_its_recipe(cli, colorbox, baked_for, output):
    assert cli("bake", "hdr10-to-sdr", "-o", "a.cube", "--no-fit", "--no-verify", *baked_for).status == 0
    flashed(cli, colorbox, "a.cube", "--output-range", output)
    assert errors(colorbox, on_cable("hdr10-to-sdr", "legal", output)).mean() < 0.4


def test_live(cli, colorbox, cubes, tmp_path):
    assert cli("flash", cubes["old-shaped"], *options(colorbox), "--slot", 1).status == 0
    stored = dict(colorbox.library)
    for name, gain in (("old", 1.0), ("new", 0.6)):
        assert cli("flash", cubes[name], *options(colorbox), "--live").status == 0
        expected = video(look(PROBES, gain))
        assert eventually(lambda e=expected: np.abs(colorbox.apply(video(PROBES)) - e).max() < 2.5 / 4095)
    assert colorbox.library == stored
    assert len(list((tmp_path / "lutgen-backups").iterdir())) == 2  # the second live LUT changed no setting


@pytest.mark.slow
def test_a_tolerance_is_the_fits_aim_as_in_bake(cli, teranex, monkeypatch):
    aims, fit_table = [], fit.fit_table
    monkeypatch.setattr(fit, "fit_table", lambda *given: aims.append(given[3]) or fit_table(*given))
    sent = flashed(cli, teranex, "hdr10-to-sdr", "--tolerance", 7.25)
    assert aims == [7.25]
    baked = json.loads(cli("bake", "hdr10-to-sdr", "--for", "teranex-mini", "--tolerance", 7.25, "--json").out)
    assert sent["delta_e"] == pytest.approx(baked[0]["delta_e"], 1e-3)


def test_nothing_is_sent_that_fails_its_verification(cli, colorbox, tmp_path):
    changes = []
    colorbox.report = changes.append
    status, _, err = cli("flash", "hdr10-to-sdr", *options(colorbox), "--slot", 1, *QUICK, "--tolerance", 0.5)
    assert (status, "nothing was sent" in err) == (1, True)
    cli("bake", "hdr10-to-sdr", "-o", "a.cube", "--size", 5, "--no-fit", "--no-verify")
    lines = (tmp_path / "a.cube").read_text().splitlines()
    (tmp_path / "a.cube").write_text("\n".join([*lines[:-1], "0 1 0"]))
    status, _, err = cli("flash", "a.cube", *options(colorbox), "--slot", 1)
    assert (status, "was changed" in err) == (1, True)
    (tmp_path / "hot.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1.9 1.9 1.9\n")
    status, _, err = cli("flash", "hot.cube", *options(colorbox), "--slot", 1)
    assert (status, "--tolerance" in err) == (1, True)
    assert changes == []


@pytest.mark.parametrize(
    ("arguments", "ranges"),
    [
        (["hdr10-to-sdr"], ("SMPTENarrow", "SMPTENarrow")),
        (["downmap-live"], ("SMPTEFull", "SMPTEFull")),
        (["slog3-to-rec709"], ("SMPTEFull", "SMPTENarrow")),
    ],
)
def test_the_box_scales_video_levels_unless_codes_beyond_them_are_needed(cli, colorbox, arguments, ranges):
    flashed(cli, colorbox, *arguments, *QUICK)
    assert (colorbox.pipeline["inRange"], colorbox.pipeline["outRange"]) == ranges


def test_a_lut_of_unknown_spaces_leaves_the_boxs_tags(cli, colorbox, cubes):
    tags = {"inColorimetry": "BT.2020", "outColorimetry": "BT.2020", "transferCharacteristic": "PQ"}
    colorbox.pipeline |= tags
    notes = " ".join(flashed(cli, colorbox, cubes["old"])["notes"])
    assert tags.items() <= colorbox.pipeline.items() and "transfer at PQ; --colorimetry and --transfer" in notes
    result = flashed(cli, colorbox, cubes["old"], "--overwrite", "--colorimetry", "bt2020:bt709", "--transfer", "sdr")
    assert [colorbox.pipeline[key] for key in tags] == ["BT.2020", "BT.709", "SDR"]
    assert "keeps its" not in " ".join(result["notes"])


def test_a_grade_does_not_make_a_luts_spaces_known(cli, colorbox, cubes, tmp_path):
    colorbox.pipeline |= (tags := {"inColorimetry": "BT.2020", "transferCharacteristic": "PQ"})
    (tmp_path / "a.cc").write_text("<ColorCorrection><SatNode><Saturation>0.9</Saturation></SatNode></ColorCorrection>")
    flashed(cli, colorbox, cubes["old"], "--cdl", tmp_path / "a.cc", *QUICK)
    assert tags.items() <= colorbox.pipeline.items()


def test_settings_that_defeat_a_flash_are_named(cli, colorbox):
    colorbox.config["startupPreset"], colorbox.frame_store["enabled"] = 3, True
    colorbox.output_config |= {"transfer": "PQ", "colorimetry": "BT.709", "rgbRange": "SMPTE Full"}
    notes = " ".join(flashed(cli, colorbox, "hdr10-to-sdr", *QUICK)["notes"])
    for words in ("start-up preset", "frame store is on", "transfer is fixed at PQ", "rgbRange is fixed at SMPTE Full"):
        assert words in notes
    assert "colorimetry is fixed" not in notes


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["colorbox", "teranex-mini"])
def test_a_slow_box_has_until_the_timeout_to_confirm(cli, cubes, kind):
    with find_simulator(kind)(faults=["slow-select"]) as box:
        flashed(cli, box, cubes["new"], "--input-range", "full", "--output-range", "full")
        assert np.abs(box.apply(PROBES) - look(PROBES, 0.6)).max() < 2 / 1023
