"""The studio in headless Chromium, used as a newcomer would."""

import shlex
import tomllib

import colour
import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.devices.simulators import find_simulator
from tests.media.pictures import save
from tests.plugins.browser import chromium
from tests.studio.driving import CONTROL, SHIFT, User, studio_command
from tests.support import through_ocio

pytestmark = pytest.mark.slow

WIDTH, HEIGHT = 48, 27
CDL = """<ColorCorrection id="A001"><SOPNode><Slope>1.06 1.0 0.95</Slope><Offset>-0.01 0 0.012</Offset>
<Power>1.0 1.02 1.05</Power></SOPNode><SatNode><Saturation>0.9</Saturation></SatNode></ColorCorrection>"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as running:
        yield running


@pytest.fixture
def user(browser, tmp_path):
    """On a small grey picture, since the generated scene is slow without a GPU."""
    save(tmp_path / "grey.tif", np.full((HEIGHT, WIDTH, 3), 0.4), kind="uint16")
    with studio_command(tmp_path, "grey.tif") as address:
        browser.open(address, 1280, 720)
        yield User(browser)
        assert browser.complaints() == []


def page_signals(user):
    rows = user.studio(f"""Array.from({{length: {HEIGHT}}}, (_, y) => studio.monitor.viewer
        .measure(studio.view.transform, studio.now.picture, 0, y, {WIDTH}).map(point => point.signal.slice(0, 3)))""")
    return np.array(rows)


def canvas(user):
    codes = user.browser.run(f"""(() => {{
        const pen = new OffscreenCanvas({WIDTH}, {HEIGHT}).getContext("2d");
        pen.drawImage(document.querySelector("#picture"), 0, 0);
        return [...pen.getImageData(0, 0, {WIDTH}, {HEIGHT}).data];
    }})()""")
    return np.reshape(codes, (HEIGHT, WIDTH, 4))[..., :3]


def vlog_picture(path):
    """Surface colours over seven stops, coded by colour-science."""
    random = np.random.default_rng(1)
    light = random.uniform(0.1, 0.9, (HEIGHT, WIDTH, 3)) * np.exp2(random.uniform(-4, 3, (HEIGHT, WIDTH, 1)))
    signals = colour.models.log_encoding_VLog(colour.RGB_to_RGB(light, "ITU-R BT.709", "V-Gamut"))
    signals = np.rint(signals * 1023) / 1023
    save(path, signals, kind="uint16", **{"oiio:BitsPerSample": 10})
    return signals


def from_legal(signals):
    return (signals * 1023 - 64) / 876


def delta_e(first, second):
    """Between Rec.709 signals on a display of 100 cd/m²."""
    light = (colour.RGB_to_RGB(100 * np.maximum(x, 0) ** 2.4, "ITU-R BT.709", "ITU-R BT.2020") for x in (first, second))
    return colour.difference.delta_E_ITP(*map(colour.RGB_to_ICtCp, light))


def test_from_a_vlog_picture_to_a_monitors_lut_and_a_box(user, browser, tmp_path, cli):
    signals = vlog_picture(tmp_path / "A001.dpx")
    user.drop(tmp_path / "A001.dpx")
    user.choose("#source", "Panasonic V-Log")
    ungraded = page_signals(user)
    (tmp_path / "A001.cc").write_text(CDL)
    user.drop(tmp_path / "A001.cc")
    assert user.value("#cdl_slope_red") == "1.060"
    graded, asked = page_signals(user), len(browser.requests())
    browser.drag(browser.point("#exposure_stops"), browser.point("#exposure_stops", 0.58))
    stops = float(user.value("#exposure_stops-value"))
    assert 0.5 < stops < 1.2 and len(browser.requests()) == asked
    assert np.abs(graded - ungraded).mean() > 0.01 and (page_signals(user) - graded).mean() > 0.03

    user.choose("#destination", "SmallHD")
    user.click("#signal")
    shown = page_signals(user)
    assert np.abs(canvas(user) - 255 * shown).max() < 0.51
    user.click("#export")
    assert user.wait_to_see("#verdict").startswith("Verified")
    everyday, overall = (row.split("\t")[1:] for row in user.text("dialog tbody").splitlines())
    name, lut = browser.download("#download", ".cube")
    (tmp_path / "downloaded.cube").write_bytes(lut)
    baked = through_ocio(tmp_path / "downloaded.cube", signals, ocio.INTERP_LINEAR)
    errors = delta_e(from_legal(baked), from_legal(shown))
    assert errors.max() <= float(overall[2]) and errors.mean() <= max(float(everyday[0]), float(overall[0]))

    recipe_name, recipe = browser.download("#download-recipe", ".toml")
    exposure, cdl = tomllib.loads(recipe.decode())["stage"][:2]
    assert exposure == {"type": "exposure", "stops": stops} and cdl["slope"] == [1.06, 1.0, 0.95]
    (tmp_path / recipe_name).write_bytes(recipe)
    assert cli(*shlex.split(user.text("#command"))[1:]).status == 0
    assert (tmp_path / name).read_bytes() == lut

    user.press("Escape")
    user.click("#flash")
    assert user.value("#box-host") == ""
    with find_simulator("colorbox")() as box:
        signals, shown = signals.reshape(-1, 3), shown.reshape(-1, 3)
        before = box.apply(signals)
        user.type("#box-host", box.host)
        user.type("#box-slot", 3, then="Enter")
        user.wait_to_see("#send")
        assert "Slot 3 is empty" in user.text("#verdict") and np.array_equal(box.apply(signals), before)
        user.click("#send")
        user.wait_to_see("#command")
        assert user.text("#verdict").startswith("Sent")
        assert delta_e(from_legal(box.apply(signals)), from_legal(shown)).mean() < 1
    assert list((tmp_path / "lutgen-backups").iterdir())


def test_work_outlasts_damaged_files_undo_and_a_reload(user, browser, tmp_path):
    vlog_picture(tmp_path / "<img src=x>.dpx")
    user.drop(tmp_path / "<img src=x>.dpx")
    states = [canvas(user)]
    (tmp_path / "look.toml").write_text(
        'format = 1\nname = "<b>mine</b>"\ndescription = "<img src=x>"\n[source]\nspace = "vlog"\n'
        '[target]\nspace = "rec709"\n[[stage]]\ntype = "tone"\n'
    )
    for act in (
        lambda: user.drop(tmp_path / "look.toml"),
        lambda: user.type("#tone_contrast-value", 1.6),
        lambda: (browser.run("document.querySelector('#cdl_slope-disc').focus()"), user.press("ArrowUp")),
        lambda: user.choose("#add-stage", "Exposure") or user.type("#exposure_2_stops-value", -1),
        lambda: user.click("#stage-0-remove"),
    ):
        act()
        states.append(canvas(user))
        assert not np.array_equal(states[-1], states[-2])
    assert user.value("#name") == "<b>mine</b>" and "<img src=x>" in user.text("#look-panel")

    whole = (tmp_path / "<img src=x>.dpx").read_bytes()
    for name, data in (("cut.dpx", whole[:3000]), ("bad.cube", b"LUT_3D_SIZE 2\n0 0 0\n"), ("bad.toml", b"[source")):
        (tmp_path / name).write_bytes(data)
        user.drop(tmp_path / name)
        assert name in user.text(".notice.problem") and np.array_equal(canvas(user), states[-1])

    browser.reload()
    assert np.array_equal(canvas(user), states[-1])
    for state in (states[4], states[3], states[3], states[2], states[1], states[0]):
        user.press("z", CONTROL)
        assert np.array_equal(canvas(user), state)
    user.press("z", CONTROL | SHIFT)
    assert np.array_equal(canvas(user), states[1])
    user.type("#target-peak", 120)
    assert browser.run("document.activeElement.id") == "target-black"
    user.click("#stage-0-finer")
    user.type("#tone_mid_source-value", 1e5)
    assert "would not bake" in user.text("#destination-panel") and browser.run(
        "document.querySelector('#export').disabled"
    )
    assert browser.run("(e => [e.scrollWidth, e.scrollHeight])(document.documentElement)") == [1280, 720]


def lit(user, selector):
    """Where a scope's canvas is bright: its trace, but not its rules or labels."""
    width, values = user.browser.run(f"""(({{width, height}}, pen) => [width, [...pen.getImageData(0, 0, width, height)
        .data]])(document.querySelector("{selector}"), document.querySelector("{selector}").getContext("2d"))""")
    pixels = np.reshape(values, (-1, width, 4))
    return (pixels[..., 3] > 110) & (pixels[..., :3].max(-1) > 170)


def test_the_scopes_read_colour_bars_and_the_wipe_compares(user, browser, tmp_path):
    bars = 0.75 * np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
    bars[[0, -1]] = [[1], [0]]
    save(tmp_path / "bars.tif", np.tile(bars.repeat(WIDTH // 8, axis=0), (HEIGHT, 1, 1)), kind="float")
    user.drop(tmp_path / "bars.tif")
    user.choose("#source", "Rec.709")
    luma, cb, cr = colour.RGB_to_YCbCr(bars, out_legal=False).T

    rows, columns = np.nonzero(lit(user, "#waveform"))
    bar = (columns - columns.min()) * 8 // (np.ptp(columns) + 1)
    heights = np.array([np.median(rows[bar == number]) for number in range(8)])
    assert (heights[-1] - heights) / (heights[-1] - heights[0]) == pytest.approx(luma, abs=0.012)
    dots = np.argwhere(lit(user, "#vectorscope"))[:, ::-1] * [1, -1]
    dots = (dots - (dots.min(0) + dots.max(0)) / 2) * np.ptp(cb) / np.ptp(dots[:, 0])
    apart = np.linalg.norm(dots[:, None] - np.stack([cb, cr], -1), axis=-1)
    assert apart.min(0).max() < 0.02 and apart.min(1).max() < 0.02
    assert "\n0\t41.3\t423\t12.0\n" in user.text("#stops")  # SDR grey is 12 cd/m², and BT.1886 a power of 2.4

    plain = canvas(user)
    user.press("p")
    user.type("#exposure_stops-value", np.log2(0.12))
    wiped = canvas(user)
    assert np.array_equal(wiped[:, :24], plain[:, :24]) and (wiped[:, 24:42].max(-1) < plain[:, 24:42].max(-1)).all()
    (tmp_path / "half.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    user.drop(tmp_path / "half.cube")
    user.click("#signal")
    assert canvas(user)[0, 6] == pytest.approx([0.375 * 255, 0.375 * 255, 0], abs=0.6)
    user.press("w")
    user.press("f")
    assert canvas(user)[0, 0].tolist() == [0x2F, 0xBF, 0x4A]  # white has been brought down to mid grey


def test_an_ocio_view_is_previewed_with_the_grade_still_live(user, browser, tmp_path):
    signals = vlog_picture(tmp_path / "A001.dpx")
    user.drop(tmp_path / "A001.dpx")
    user.choose("#source", "Panasonic V-Log")
    user.choose("#look", "ACES studio config")
    user.wait_to_see("#ocio-view")
    asked = len(browser.requests())
    user.type("#exposure_stops-value", -1)
    assert len(browser.requests()) == asked and "through a cube" in user.text("#screen")
    light = colour.models.log_decoding_VLog(signals) / 2
    aces = colour.RGB_to_RGB(light, "V-Gamut", "ACES2065-1", "Bradford").astype(np.float32, order="C")
    view = "ACES2065-1", user.value("#ocio-display"), user.value("#ocio-view"), ocio.TRANSFORM_DIR_FORWARD
    ocio.Config.CreateFromFile("ocio://studio-config-latest").getProcessor(*view).getDefaultCPUProcessor().applyRGB(
        aces
    )
    errors = delta_e(page_signals(user), aces)
    assert errors.mean() < 0.5 and errors.max() < 2
