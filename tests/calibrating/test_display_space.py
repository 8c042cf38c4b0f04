"""The model of a display, and readings where a space is expected. The truth is a simulated display."""

import shutil

import colour
import numpy as np
import pytest

import lutgen
from lutgen.measuring.display_fit import fit_display, predict_held_out
from lutgen.measuring.readings import Readings, read_readings
from tests.calibrating import displays
from tests.calibrating.displays import D65, REC709, bt1886, delta_e, lcd, patches, probe, write_ti3
from tests.plugins import compiled
from tests.support import recipe_table, sample

COLOURS = np.random.default_rng(1).random((500, 3))
RAMP = np.linspace([0.0] * 3, [1.0] * 3, 1024)
WHITE = lcd(np.ones(3))
NITS = {"space": "xyz", "peak": 1}


def test_as_a_source_it_predicts_and_as_a_target_it_drives(monitor):
    assert delta_e(lutgen.evaluate(recipe_table(str(monitor), NITS), COLOURS), lcd(COLOURS), WHITE).max() < 0.5
    drive = lutgen.load_recipe(recipe_table(NITS, str(monitor)))
    assert delta_e(lcd(drive.evaluate(lcd(COLOURS))), lcd(COLOURS), WHITE).max() < 0.5
    itself = lutgen.evaluate(recipe_table(str(monitor), str(monitor)), 0.1 + 0.88 * COLOURS)
    assert itself == pytest.approx(0.1 + 0.88 * COLOURS, abs=1e-3)


def test_colours_beyond_it_keep_their_luminance_or_their_chromaticity(monitor):
    drive = lutgen.load_recipe(recipe_table(NITS, str(monitor))).evaluate
    assert lcd(drive(colour.xyY_to_XYZ([0.17, 0.8, 30])))[1] == pytest.approx(30, rel=0.01)
    for xy in (D65, (0.45, 0.4)):
        assert colour.XYZ_to_xy(lcd(drive(colour.xyY_to_XYZ([*xy, 5000])))) == pytest.approx(xy, abs=0.002)
    wild = drive(np.random.default_rng(0).normal(size=(2000, 3)) * np.geomspace(1e-6, 1e6, 2000)[:, None])
    assert wild.min() >= 0
    assert wild.max() <= 1


def test_sdr_runs_from_the_displays_black_to_the_white_that_fits(monitor):
    recipe = lutgen.load_recipe(recipe_table("rec709", str(monitor)))
    signals = recipe.evaluate(RAMP)
    shown = lcd(signals)
    assert signals[0].max() < 0.005
    assert signals[-1].max() == pytest.approx(1, abs=1e-3)
    assert (np.diff(shown[:, 1]) > 0).all()
    errors = delta_e(shown, bt1886(RAMP, 0.15, shown[-1, 1]), colour.xy_to_XYZ(D65) * shown[-1, 1])
    assert errors[12:].max() < 0.5  # below here, the display's black has its own tint
    assert recipe.cautions() == []


def test_stated_levels_and_whites_are_kept(monitor):
    target = {"space": str(monitor), "peak": 80, "black": 0.4, "white": "d60"}
    black, white = lcd(lutgen.evaluate(recipe_table("rec709", target, adaptation="bradford"), RAMP[[0, -1]]))
    assert colour.XYZ_to_xyY(white) == pytest.approx([0.32168, 0.33767, 80], rel=0.005)
    assert colour.XYZ_to_xyY(black) == pytest.approx([0.32168, 0.33767, 0.4], rel=0.03)
    dimmer = recipe_table({"space": "rec709", "peak": 50}, str(monitor))
    assert lcd(lutgen.evaluate(dimmer, [1, 1, 1]))[1] == pytest.approx(50, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"peak": 200}, "reaches only 1"),
        ({"black": 0.01}, "no darker than 0.1"),
        ({"white": [0.7, 0.29]}, "cannot show a white"),
        ({"transfer": "pq"}, "transfer does not go with readings"),
    ],
)
def test_what_the_display_cannot_do_is_refused(monitor, keys, words):
    with pytest.raises(lutgen.InputError, match=words):
        lutgen.load_recipe(recipe_table("rec709", {"space": str(monitor), **keys}))


def test_a_view_reaches_the_monitor_as_it_would_a_perfect_one(monitor):
    view = {"display": "Rec.1886 Rec.709 - Display", "view": "ACES 2.0 - SDR 100 nits (Rec.709)"}
    plain, driven = (lutgen.from_ocio("ocio://default", "ACEScct", to, **view) for to in (None, str(monitor)))
    signals = 0.1 + 0.3 * RAMP[::8] + 0.1 * COLOURS[:128]
    wanted = bt1886(plain.evaluate(signals), 0.15, driven.target.peak)
    assert delta_e(lcd(driven.evaluate(signals)), wanted, WHITE).max() < 0.7


def test_a_recipe_finds_its_readings_beside_it_and_guards_them(cli, tmp_path, monitor):
    (tmp_path / "show").mkdir()
    readings = shutil.copy(monitor, tmp_path / "show" / "monitor.icc")
    (tmp_path / "show" / "a.toml").write_text('format = 1\n[source]\nspace = "srgb"\n[target]\nspace = "monitor.icc"')
    assert lutgen.load_recipe("show/a.toml").files == (readings,)
    assert "inputs are never overwritten" in cli("bake", "show/a.toml", "-o", readings).err
    done = cli("config", "show/a.toml", "-o", "config")
    assert (done.status, "cannot hold a measured display" in done.err) == (2, True)


def test_bad_readings_are_named_and_do_no_harm(tmp_path):
    signals = patches(150)
    xyz = probe(lcd(signals))
    xyz[[1, 3, 50, 70, 140]] *= np.array([0.85, 0.8, 0, 1.2, 50])[:, None]
    xyz[90] = xyz[89]  # the pattern changed too late
    path = write_ti3(tmp_path / "a.ti3", signals, xyz)
    assert np.flatnonzero(fit_display(read_readings(path)).bad).tolist() == [1, 3, 50, 70, 90, 140]
    recipe = lutgen.load_recipe(recipe_table(str(path), NITS))
    assert "patch 2 (RGB 100 100 100%), patch 4 (RGB 0 100 100%)" in recipe.cautions()[0]
    assert delta_e(recipe.evaluate(COLOURS), lcd(COLOURS), WHITE).max() < 0.6


def test_repeats_average_the_noise_and_are_held_out_together(tmp_path):
    signals = np.tile(patches(50), (4, 1))
    xyz = lcd(signals) * np.random.default_rng(0).normal(1, 0.025, (200, 3))
    once, often = (Readings(tmp_path, signals[:count], xyz[:count]) for count in (50, 200))
    errors = [delta_e(fit_display(r).model.predict(COLOURS), lcd(COLOURS), WHITE).mean() for r in (once, often)]
    assert errors[1] < 0.7 * errors[0]
    predicted = predict_held_out(often, np.zeros(200, bool)).reshape(4, 50, 3)
    assert np.allclose(predicted, predicted[0], rtol=1e-9, equal_nan=True)


def test_the_model_depends_on_neither_the_cache_nor_the_order_of_rows(tmp_path, monitor, monkeypatch):
    readings = read_readings(monitor)
    cached = [fit_display(readings) for _ in range(2)][1]
    monkeypatch.setenv("LUTGEN_CACHE", str(tmp_path))
    fresh = fit_display(Readings(monitor, readings.signals[::-1].copy(), readings.xyz[::-1].copy()))
    assert np.array_equal(fresh.model.to_values(), cached.model.to_values())


def _tv(curve):
    return lambda signals: np.clip(curve(signals), 0, 1) ** 2.2 @ REC709.T * 120 + 0.1


AWKWARD = {
    "expects legal range": _tv(lambda s: (s - 16 / 255) / (219 / 255)),
    "clips blue": _tv(lambda s: s * [1, 1, 1.12]),
    "colour control down": _tv(lambda s: s + 0.15 * ((s @ [0.2126, 0.7152, 0.0722])[..., None] - s)),
    "rgbw": displays.oled,
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_displays_are_driven_well_and_have_no_bad_readings(tmp_path, name):
    display, signals = AWKWARD[name], patches(200)
    fit = fit_display(Readings(tmp_path, signals, probe(display(signals))))
    errors = delta_e(display(fit.model.drive(display(COLOURS))), display(COLOURS), display(np.ones(3)))
    assert (errors.mean() < 0.2, errors.max() < 1.5, fit.bad.any()) == (True, True, False)


@pytest.mark.parametrize(("name", "argyll"), [("dell_up2516d", 0.27), ("monitor", 0.41), ("dell_2407wfp", 0.32)])
def test_real_displays_are_predicted_better_than_by_argyll(name, argyll):
    """The peer's figures are those of tests/benchmarks/calibration.py."""
    readings = read_readings(sample(f"displays/{name}.ti3"))
    unseen = displays.held_out(readings.signals)
    predicted = fit_display(readings.only(~unseen)).model.predict(readings.signals[unseen])
    assert delta_e(predicted, readings.xyz[unseen], readings.white).mean() < 0.85 * argyll


def test_a_coarse_grid_gives_smooth_curves_between_its_levels(tmp_path):
    signals = np.array(list(np.ndindex(5, 5, 5))) / 4
    model = fit_display(Readings(tmp_path, signals, probe(lcd(signals)))).model
    assert delta_e(lcd(model.drive(lcd(COLOURS))), lcd(COLOURS), WHITE).mean() < 0.5
    assert model.drive(np.zeros(3)).max() == 0


def test_footage_can_be_in_it(cli, tmp_path, monitor):
    from PIL import Image

    codes = np.rint(64 + 100 * COLOURS).astype(np.uint8)
    Image.fromarray(codes[None]).save("in.png")
    assert cli("apply", "--from", "srgb", "--to", "srgb", "in.png", "--input-space", monitor, "-o", "a.png").status == 0
    adapted = colour.chromatic_adaptation(
        lcd(codes / 255), WHITE / WHITE[1], colour.xy_to_XYZ(D65), transform="Bradford"
    )
    expected = colour.models.eotf_inverse_sRGB((adapted @ np.linalg.inv(REC709).T).clip(0) / 100)
    assert np.abs(np.asarray(Image.open("a.png"))[0] - 255 * expected).mean() < 1


@pytest.mark.slow
def test_a_plugin_holds_it(tmp_path, monitor):
    recipe = lutgen.load_recipe(recipe_table("rec709", str(monitor)))
    lutgen.write_plugin(recipe, tmp_path / "a.dctl")
    assert compiled.dctl(tmp_path / "a.dctl")(COLOURS, {}) == pytest.approx(recipe.evaluate(COLOURS), abs=1e-3)


@pytest.mark.slow
def test_new_readings_give_a_new_lut_and_fail_the_old(tmp_path):
    table = recipe_table("rec709", str(displays.measure(tmp_path / "a.ti3", lcd, 60)))
    lutgen.bake(table, tmp_path / "old.cube", size=5)
    displays.measure(tmp_path / "a.ti3", displays.oled, 60)
    lutgen.bake(table, tmp_path / "new.cube", size=5)
    assert [lutgen.verify(tmp_path / name).passed for name in ("old.cube", "new.cube")] == [False, True]
