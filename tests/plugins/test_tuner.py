"""The tuner in a real browser, worked with the mouse."""

import base64
import json
import re
import tomllib
import zlib

import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.colorimetry.itp import distance
from lutgen.media.image_writer import write_picture
from lutgen.plugins.plugin import write_plugin
from lutgen.plugins.tuner.page import tuner_page
from lutgen.recipe.loading import load_recipe
from lutgen.verification.samples import as_float32, even_points
from tests.plugins.browser import chromium
from tests.plugins.cases import BUILT_IN, STAGES, TOLERANCE, moved_positions, stage_recipe
from tests.support import recipe_table

WIDTH, HEIGHT = 48, 20
QUICK = "sdr-to-hdr10", "rec709-to-p3-vivid", "rgb-to-rgbw"  # an HDR target, tables, and four outputs
HDR, SDR = {"space": "rec2100-pq", "peak": 1000}, {"space": "rec709", "black": 0.1}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as running:
        yield running


@pytest.fixture
def tune(browser, tmp_path):
    """Opens a recipe's tuner on a picture of scattered colours, and returns that picture."""

    def open_page(recipe):
        signals = as_float32(recipe.source.spread(even_points(WIDTH * HEIGHT))).reshape(HEIGHT, WIDTH, 3)
        signals[0, :2] = [[0.0], [recipe.source.top_signal]]
        write_picture(tmp_path / "in.exr", signals, depth="float")
        write_plugin(recipe, tmp_path / "tuner.html", image=tmp_path / "in.exr")
        browser.open(tmp_path / "tuner.html")
        return signals

    yield open_page
    assert browser.complaints() == []


def canvas(browser):
    codes = browser.run(f"""(() => {{
        const pen = new OffscreenCanvas({WIDTH}, {HEIGHT}).getContext("2d");
        pen.drawImage(byId("picture"), 0, 0);
        return [...pen.getImageData(0, 0, {WIDTH}, {HEIGHT}).data];
    }})()""")
    return np.reshape(codes, (HEIGHT, WIDTH, 4))[..., :3]


def type_in(browser, positions):
    for name, value in positions.items():
        browser.run(f"(e => (e.value = {value!r}, e.dispatchEvent(new Event('change'))))(byId('{name}-value'))")
    browser.settle()


def saved_recipe(browser):
    return load_recipe(tomllib.loads(browser.save()[1]))


def assert_shows(browser, recipe, signals):
    """The shader's floats, which the read-out shows, are the recipe's."""
    rows = browser.run(f"""started.then(({{viewer, transform, picture}}) => Array.from({{length: {HEIGHT}}},
        (_, y) => viewer.measure(transform, picture, 0, y, {WIDTH}).map(p => p.signal.slice(0, data.outputs))))""")
    to_itp = recipe.pipeline.to_itp
    assert distance(to_itp(rows), to_itp(recipe.evaluate(signals))).max() < TOLERANCE


def test_a_slider_changes_the_pixels_as_the_reference_says_and_the_saved_recipe_bakes(browser, tune, tmp_path):
    recipe = load_recipe("hdr10-to-sdr")
    signals = tune(recipe)
    browser.click("#sides [value=after]")
    browser.click("#views [value=signal]")
    before = canvas(browser)
    assert np.abs(before - 255 * recipe.evaluate(signals)).max() < 0.52

    browser.drag(browser.point("#tone_contrast", 0.3), browser.point("#tone_contrast", 0.5))
    contrast = float(browser.run("byId('tone_contrast-value').value"))
    tuned = recipe.with_settings({"tone.contrast": contrast})
    assert contrast == pytest.approx(1.625, abs=0.05)
    assert np.abs(canvas(browser) - 255 * tuned.evaluate(signals)).max() < 0.52
    assert np.abs(canvas(browser) - before).max() > 20

    name, text = browser.save()
    assert (name, tomllib.loads(text)) == ("hdr10-to-sdr-tuned.toml", tuned.to_dict())
    (tmp_path / name).write_text(text)
    assert bake(tmp_path / name, tmp_path / "tuned.cube", size=17, fit=False)[0].verification.passed

    start = browser.point("label[for=tone_contrast]")
    browser.drag(start, start | {"x": start["x"] + 10})
    assert 0 < float(browser.run("byId('tone_contrast-value').value")) - contrast < 0.02
    browser.click("#undo")
    browser.click("#undo")
    assert (canvas(browser) == before).all()


@pytest.mark.parametrize("name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in BUILT_IN])
def test_each_built_in_recipe_shows_and_saves_what_its_sliders_say(browser, tune, name):
    recipe = load_recipe(name)
    signals = tune(recipe)
    assert_shows(browser, recipe, signals)
    type_in(browser, moved_positions(recipe, 1))
    assert_shows(browser, saved_recipe(browser), signals)


@pytest.mark.parametrize("stage", [pytest.param(stage, marks=pytest.mark.slow) for stage in STAGES])
def test_each_stage_shows_and_saves_what_its_sliders_say(browser, tune, stage, tmp_path):
    recipe = stage_recipe(stage, tmp_path)
    signals = tune(recipe)
    type_in(browser, moved_positions(recipe, 1))
    assert_shows(browser, saved_recipe(browser), signals)


@pytest.mark.parametrize("keys", [{"mid": "ratio", "factor": 3}, {"ambient": 300, "ambient_white": "d50"}], ids=str)
def test_a_rule_that_would_move_other_values_is_saved_as_numbers(browser, tune, keys):
    signals = tune(load_recipe(recipe_table(HDR, SDR, {"type": "tone"} | keys)))
    type_in(browser, {"tone_white_source": 600, "tone_contrast": 1.3})
    assert_shows(browser, saved_recipe(browser), signals)


def test_anchors_drag_on_the_curve_and_crossed_ones_cannot_be_saved(browser, tune):
    tune(load_recipe(recipe_table(HDR, SDR, {"type": "tone"})))
    corner, handle = browser.point("#curve", 0, 0), browser.run("started.then(tuner => tuner.plot.handles[1])")
    start = {axis: corner[axis] + handle[axis] for axis in "xy"}
    browser.drag(start, start | {"y": start["y"] - 15})
    source, target = saved_recipe(browser).stages[0].mid
    assert source == 26 and 14 < target < 30

    type_in(browser, {"tone_mid_source": 2000})
    assert browser.run("byId('save').disabled")
    assert "the source anchors must rise" in browser.run("byId('status').textContent")
    browser.click("#reset")
    assert not browser.run("byId('save').disabled")


def test_the_wipe_the_screens_light_and_the_clipping_overlay(browser, tune):
    recipe = load_recipe(recipe_table("srgb", "srgb", {"type": "exposure", "stops": 1}))
    signals = tune(recipe)
    after = recipe.evaluate(signals)
    browser.click("#frame", 0.25)
    assert np.abs(canvas(browser) - 255 * np.hstack([signals[:, :12], after[:, 12:]])).max() < 0.52
    assert f"In  {signals[10, 12, 0]:.4f}" in browser.run("byId('readout').textContent")

    browser.click("#sides [value=after]")
    browser.click("#clipping")
    shown = canvas(browser)
    assert ((shown == [255, 51, 38]).all(axis=-1) == (after.max(axis=-1) > 0.99995)).all()
    assert shown[0, 0].tolist() == [38, 115, 255]


def test_a_name_stays_text(browser, tune):
    name = "\"'</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'> <!-- ${x} {{ 7 }} [é] \\"
    tune(load_recipe(recipe_table("srgb", "srgb", name=name, description=name)))
    assert browser.run("[document.querySelector('h1').textContent, 'ran' in window]") == [name, False]
    file, text = browser.save()
    assert tomllib.loads(text)["name"] == name
    assert re.fullmatch(r"[\w-]+\.toml", file)


def embedded_picture(page):
    packed = json.loads(re.search(r'id="data">(.*?)</script>', page.text)[1])["pictures"][0]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(packed["data"])), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<f4").reshape(packed["height"], packed["width"], 3)


def test_a_picture_keeps_every_bit_unless_it_must_be_converted_or_reduced(tmp_path):
    recipe, path = load_recipe("pq-to-hlg"), tmp_path / "in.exr"
    values = even_points(60).reshape(6, 10, 3).astype(np.float32)
    write_picture(path, values, depth="float")
    assert (embedded_picture(tuner_page(recipe, path)) == values).all()

    write_picture(path, np.full((3, 2049, 3), 100.0))
    assert "far above 1" in tuner_page(recipe, path).notes[0]
    page = tuner_page(recipe, path, "rec2020-nits")
    assert page.notes == (f"{path}: reduced to 1025 x 2 for the tuner",)
    assert embedded_picture(page) == pytest.approx(0.508078, abs=1e-6)  # 100 cd/m² in PQ
