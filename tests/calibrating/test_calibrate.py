"""The command, judged by what the true display shows through the written file."""

import json
import shutil

import colour
import numpy as np
import pytest

import lutgen
from lutgen.devices.simulators import find_simulator
from tests.calibrating.displays import (
    D65,
    REC709,
    bt1886,
    delta_e,
    hdr_oled,
    lcd,
    measure,
    oled,
    probe,
    true_errors,
    write_ti3,
)
from tests.devices.rig import options
from tests.support import through_ocio

RAMP = np.linspace([0.0] * 3, [1.0] * 3, 256)


@pytest.mark.slow
@pytest.mark.parametrize("display", [lcd, oled])
def test_a_thousand_patches_calibrate_to_half_a_delta_e(tmp_path, display):
    result = lutgen.calibrate(measure(tmp_path / "a.ti3", display, 1000), tmp_path / "a.cube", standard="rec709")
    errors = true_errors(display, tmp_path / "a.cube", 3000)
    assert (len(errors) > 2000, errors.mean() < 0.5, errors.max() < 2) == (True, True, True)
    assert errors.mean() < result.after.delta_e.mean < 0.5  # the prediction holds the probe's noise too
    assert (np.diff(display(through_ocio(tmp_path / "a.cube", RAMP))[:, 1]) >= 0).all()


def test_calibrate_then_check(cli, tmp_path, monitor):
    shutil.copy(monitor, tmp_path)
    arguments = ("calibrate", "monitor.ti3", "--standard", "rec709")
    done = cli(*arguments, "--size", 17, "--no-fit", "-o", "a.cube", "-o", "a.toml", "--json")
    found = json.loads(done.out)
    assert found["before"]["delta_e"]["mean"] > 3
    assert found["held_out"]["mean"] < 0.3
    assert found["after"]["delta_e"]["mean"] < 0.4
    assert found["luts"][0]["passed"]
    assert true_errors(lcd, "a.cube", 300).mean() < 0.3
    assert 'space = "monitor.ti3"' in (tmp_path / "a.toml").read_text()
    nodes = np.random.default_rng(0).integers(17, size=(50, 3)) / 16
    assert through_ocio("a.cube", nodes) == pytest.approx(lutgen.evaluate("a.toml", nodes), abs=1e-5)

    measure(tmp_path / "through.ti3", lambda signals: lcd(through_ocio("a.cube", signals)), 60)
    good = cli(*arguments, "--check", "through.ti3")
    assert (good.status, "PASS" in good.out, "Before" in good.out) == (0, True, True)
    assert cli("calibrate", "through.ti3", "--standard", "rec709", "--check").status == 0
    assert cli("calibrate", "through.ti3", "--standard", "rec709", "--check", "--peak", 80).status == 1
    assert cli("calibrate", "through.ti3", "--standard", "p3-d65", "--check").status == 1
    assert cli(*arguments, "--check", "through.ti3", "--tolerance", 0.2).status == 1
    bad = cli(*arguments, "--check")
    assert (bad.status, "FAIL: the mean is" in bad.out) == (1, True)


@pytest.mark.parametrize(
    ("standard", "white", "curve"),
    [
        ("srgb", D65, colour.models.eotf_sRGB),
        ("p3-d65", D65, lambda x: x**2.6),
        ("dci-p3", (0.314, 0.351), lambda x: x**2.6),
    ],
)
def test_each_standard_gets_its_curve_and_its_white(tmp_path, monitor, standard, white, curve):
    result = lutgen.calibrate(monitor, tmp_path / "a.toml", standard=standard, peak=100)
    shown, unit = lcd(lutgen.evaluate(tmp_path / "a.toml", RAMP[32:])), colour.xy_to_XYZ(white)
    assert delta_e(shown, (0.15 + 99.85 * curve(RAMP[32:])) * unit, 100 * unit).max() < 0.6
    assert ("Beyond reach" in result.summary()) or standard == "srgb"


@pytest.mark.slow
def test_pq_is_tracked_up_to_a_knee_and_rolls_off_at_the_measured_peak(tmp_path):
    (listed,) = lutgen.write_patches(500, tmp_path / "a.csv", standard="pq", peak=700)
    patches = np.loadtxt(listed, delimiter=",", skiprows=1) / 255
    readings = write_ti3(tmp_path / "a.ti3", patches, probe(hdr_oled(patches)))
    result = lutgen.calibrate(readings, tmp_path / "a.toml", standard="rec2100-pq")
    signals = result.recipe.evaluate(RAMP)
    shown, wanted = hdr_oled(signals), colour.models.eotf_ST2084(RAMP[:, 0])
    tracked = (wanted > 0.5) & (wanted < 200)
    assert shown[tracked, 1] == pytest.approx(wanted[tracked], rel=0.02)
    assert colour.XYZ_to_xy(shown[wanted > 1]) == pytest.approx(np.tile(D65, ((wanted > 1).sum(), 1)), abs=0.003)
    assert (np.diff(shown[:220, 1]) > 0).all()
    assert shown[-1, 1] == pytest.approx(result.to_dict()["peak"], rel=0.02)
    assert shown[-1, 1] > 650
    assert result.to_dict()["metric"] == "ΔE ITP"
    sdr = lutgen.calibrate(tmp_path / "a.ti3", tmp_path / "a.toml", standard="rec709").recipe
    assert hdr_oled(sdr.evaluate([1, 1, 1])) == pytest.approx(100 * REC709.sum(axis=1), rel=0.015)


@pytest.mark.slow
def test_the_report_stands_alone_and_keeps_names_as_text(cli, tmp_path, monitor):
    name = shutil.copy(monitor, tmp_path / "a&b's.ti3")
    assert cli("calibrate", name, "--standard", "p3-d65", "-o", "a.toml", "--report", "a.html").status == 0
    assert cli("calibrate", name, "--standard", "p3-d65", "--check", "--report", "b.html").status == 1
    for page, verdicts in (("a.html", 0), ("b.html", 1)):
        text = (tmp_path / page).read_text("utf-8")
        assert (text.count('src="data:image/png'), text.count("src="), text.count("<tr>")) == (4, 4, 151)
        assert (text.count(">FAIL<"), "a&b" in text, "a&amp;b" in text) == (verdicts, False, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--standard rec709"),
        (("--standard", "logc4"), "is no display's"),
        (("--standard", "rec709", "--peak", 500), "reaches only"),
        (("--standard", "rec709", "--check", "-o", "a.cube"), "writes no LUT"),
        (("--patches", 100), "only writes a list"),
    ],
)
def test_mistakes_get_one_line(cli, monitor, arguments, words):
    done = cli("calibrate", monitor, *arguments)
    assert (done.status, done.err.count("\n"), words in done.err) == (2, 1, True)


@pytest.mark.slow
def test_the_saved_recipe_flashes(cli, monitor):
    assert cli("calibrate", monitor, "--standard", "rec709", "-o", "a.toml").status == 0
    with find_simulator("colorbox")() as box:
        assert cli("flash", "a.toml", *options(box), "--slot", 1).status == 0
        signals = np.vstack([np.ones(3), np.random.default_rng(0).random((500, 3))])
        shown = lcd((box.apply((256 + 3504 * signals) / 4095) * 4095 - 256) / 3504)  # SDI is legal range
    white = shown[0]
    assert delta_e(shown, bt1886(signals, 0.15, white[1]), white).mean() < 0.3
