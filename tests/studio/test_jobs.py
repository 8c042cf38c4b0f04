"""What the server makes of the page's job and of dropped files."""

import io
import shlex
import tomllib
import zipfile

import colour
import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen import load_recipe
from lutgen.colorimetry.catalogue import find_space, named_spaces
from lutgen.devices.simulators import find_simulator
from lutgen.studio import scene
from lutgen.studio.looks import LOOKS
from tests.calibrating.displays import lcd, measure
from tests.media.pictures import ffmpeg, noise, save
from tests.support import through_ocio

CUBE = "LUT_1D_SIZE 2\n0 0 0\n{0} {0} {0}\n"
RECIPE = 'format = 1\n[source]\nspace = "rec709"\n[target]\nspace = "rec709"\n[[stage]]\ntype = "lut"\nfile = "{}"\n'
SPACES = {"scene": {"space": "vlog"}, "hdr": {"space": "pq", "peak": 1000}, "sdr": {"space": "rec709"}}


def saved_recipe(page):
    return tomllib.loads(page.export(kind="recipe")[1].decode())


@pytest.mark.parametrize("name", ["hdr10-to-sdr", "rgb-to-rgbw", "hlg-to-pq"])
def test_a_recipe_that_is_opened_and_not_touched_comes_back_as_it_was(start, name):
    assert saved_recipe(start(load_recipe(name))) == {"adaptation": "none"} | load_recipe(name).to_dict()


def test_only_the_sliders_that_moved_are_written(start):
    page = start(load_recipe("hdr10-to-sdr"))
    page.job["grade"][2]["moved"] = {"Slope": 1.1, "Slope red": 0.05}
    page.job["look"][1]["moved"] = {"Contrast": 1.2}
    cdl, _, tone = saved_recipe(page)["stage"]
    assert cdl == {"type": "cdl", "slope": [1.15, 1.1, 1.1], "offset": 0, "power": 1, "saturation": 1}
    assert tone == {"type": "tone", "keep_hue": 0.6, "keep_chroma": 0.4, "contrast": 1.2}


def test_every_look_runs_on_what_it_is_offered_for(page):
    for look in LOOKS:
        source, target = (SPACES[kind] for kind in look.pairs[0])
        answer = page.view(source=source, target=target, preset=look.name, look=None)
        assert answer["job"]["preset"] == look.name and "lutgen_view" in answer["view"]["shader"]


def test_a_look_that_no_longer_suits_is_replaced_and_a_custom_one_is_not(page):
    page.view(source=SPACES["hdr"], preset="downmap-live", look=None)
    assert "Live up-map" in page.view(source=SPACES["sdr"], target=SPACES["hdr"])["notices"][0]
    own = page.view(preset="sdr-to-hdr10", look=None)["job"]["look"]
    assert page.view(preset=None, source=SPACES["scene"])["job"]["look"] == own


def test_a_log_picture_that_passes_for_srgb_gets_the_camera_look_once_its_camera_is_picked(page, tmp_path):
    page.view()
    page.drop("a.jpg", save(tmp_path / "a.jpg", noise(), kind="uint8").read_bytes())
    assert page.view()["job"]["source"] == {"space": "srgb"} and page.job["look"] == []
    assert page.view(source=SPACES["scene"])["view"]["name"] == "panasonic-vlog-to-rec709-look"
    page.view(preset="none", look=None)
    assert page.view(source={"space": "slog3"})["job"]["look"] == []


def test_a_familys_name_follows_the_camera(start):
    assert start(load_recipe("camera")).view(source=SPACES["scene"])["view"]["name"].startswith("panasonic-vlog-")


def test_readings_become_the_display_and_a_bright_one_is_still_sdr(page, tmp_path):
    measure(tmp_path / "monitor.ti3", lcd, 60)
    page.drop("monitor.ti3", (tmp_path / "monitor.ti3").read_bytes())
    target = page.view()["view"]["target"]
    assert (target["name"], target["kind"]) == ("monitor.ti3", "sdr")
    assert target["peak"] > 100 and target["black"] == pytest.approx(lcd(np.zeros((1, 3)))[0, 1], rel=0.2)


def test_a_recipe_finds_the_last_lut_of_its_name_and_undo_finds_the_first(page):
    page.view()
    page.drop("show.cube", CUBE.format(0.5))
    first = page.drop("a.toml", RECIPE.format("luts/show.cube"))["job"]
    page.drop("show.cube", CUBE.format(0.25))
    second = page.drop("a.toml", RECIPE.format("luts/show.cube"))["job"]
    for page.job, white in ((first, 0.5), (second, 0.25)):
        with zipfile.ZipFile(io.BytesIO(page.export(kind="recipe")[1])) as archive:
            file = tomllib.loads(archive.read("a.toml").decode())["stage"][0]["file"]
            assert archive.read(file).decode() == CUBE.format(white)


def test_a_pictures_tags_choose_the_source(page, tmp_path):
    pixels = noise(top=4.0)
    save(tmp_path / "a.exr", pixels, colorInteropID="lin_ap1_scene")
    assert page.drop("a.exr", (tmp_path / "a.exr").read_bytes())["job"]["source"] == {"space": "acescg"}
    assert np.array_equal(page.picture()[0], pixels)
    assert page.view()["view"]["destination"]["format"] == "clf"
    page.job["source"] = {"space": "vlog"}
    assert "acescg" in page.picture()[1]["warnings"][0]


def test_any_frame_of_a_video(page, tmp_path):
    flags = "-f rawvideo -pix_fmt rgb24 -s 16x16 -i - -c:v ffv1"
    frames = np.repeat(np.array([40, 120, 200], "u1"), 16 * 16 * 3).tobytes()
    ffmpeg(*flags.split(), tmp_path / "a.mkv", data=frames)
    assert page.drop("a.mkv", (tmp_path / "a.mkv").read_bytes())["about"]["frames"] == [0, 2]
    page.job["picture"]["frame"] = 1
    assert page.picture()[0] == pytest.approx(120 / 255, abs=1e-4)


@pytest.mark.slow
def test_a_uhd_exr_opens(page, tmp_path):
    small = noise(shape=(1080, 1920, 3), top=8.0).astype(np.float16)
    save(tmp_path / "uhd.exr", small.repeat(2, axis=0).repeat(2, axis=1), kind="half", compression="none")
    assert page.drop("uhd.exr", (tmp_path / "uhd.exr").read_bytes())["about"]["size"] == [3840, 2160]
    assert np.array_equal(page.picture()[0], small)


@pytest.mark.slow
def test_the_scene_is_hdr_holds_a_true_chart_and_suits_every_source(monkeypatch):
    light = scene.scene_light().astype(float)
    assert light.max() > 0.18 * 2**8 and np.percentile(light.sum(-1) / 3, 1) < 0.18 * 2**-4
    rec709 = colour.RGB_to_RGB(light, "ITU-R BT.2020", "ITU-R BT.709")
    assert (rec709.min(-1) < 0).mean() > 0.02
    assert colour.cctf_encoding(rec709[352, 141]) * 255 == pytest.approx([214, 126, 44], abs=3)  # the orange patch
    monkeypatch.setattr(scene, "scene_light", lambda: light[::24, ::24])
    for name in named_spaces():
        space = find_space(name)
        signals = scene.scene_signals(space)
        assert np.isfinite(signals).all() and signals.max() <= space.top_signal * 1.1 and np.ptp(signals) > 0.3, name


@pytest.mark.slow
@pytest.mark.parametrize("destination", [{"format": "spi3d", "size": 17}, {"kind": "plugin"}], ids=["lut", "plugin"])
def test_the_command_makes_the_same_files(page, cli, tmp_path, destination):
    page.drop("show.cube", CUBE.format(0.9))
    page.drop("a.toml", RECIPE.format("show.cube"))
    page.job["name"] = "--it's $(mine)"
    state, data = page.export(**destination)
    with zipfile.ZipFile(io.BytesIO(page.client.get(f"download/{state['number']}/recipe").content)) as archive:
        archive.extractall(tmp_path)
    assert cli(*shlex.split(state["command"])[1:]).status == 0
    for name in (names := state["result"]["files"]):
        assert (tmp_path / name).read_bytes() == (zipfile.ZipFile(io.BytesIO(data)).read(name) if names[1:] else data)


@pytest.mark.slow
def test_a_view_of_the_users_own_config_is_previewed_and_exported(start, tmp_path):
    config = ocio.Config.CreateFromFile("ocio://cg-config-latest")
    config.serialize(str(tmp_path / "config.ocio"))
    page = start(config=str(tmp_path / "config.ocio"))
    [name, _] = page.ask("start")["menus"]["configs"]
    menus = page.ask("config", config=name)
    view = {"display": "sRGB - Display", "view": "Un-tone-mapped"}
    page.job = page.ask("ocio", job=page.view()["job"], config=name, source=menus["scene"], **view)["job"]
    assert page.view(source={"space": "acescct"})["view"]["is_sampled"]
    (tmp_path / "view.cube").write_bytes(page.export(size=17)[1])
    assert through_ocio(tmp_path / "view.cube", [[0.4136] * 3]) == pytest.approx(0.4614, abs=0.01)  # a grey card


def test_cancel_ends_the_bakes_process(page):
    page.view()
    page.job["destination"]["size"] = 129
    number = page.ask("export", job=page.job)["number"]
    process = page.session.exports.tasks[number].process
    assert process.poll() is None
    page.ask("cancel", number=number)
    assert process.poll() not in (None, 0) and page.client.get(f"download/{number}/result").status_code == 404


@pytest.mark.slow
def test_a_flash_says_what_it_replaces_and_sends_only_what_was_agreed(start, cli, tmp_path):
    page = start(load_recipe("rec2020-to-rec709"))
    with find_simulator("colorbox")() as box:

        def put(name):
            flags = f"--device colorbox --host {box.host} --slot 2 --name {name} --no-fit --cube-only --overwrite"
            assert cli("flash", "--from", "srgb", "--to", "rec709", *flags.split()).status == 0

        def check():
            where = {"device": "colorbox", "host": box.host, "slot": 2}
            return page.finish(page.ask("check", job=page.job, target=where, cube_only=True))

        assert "check the box first" in page.ask("send", number=page.export(kind="recipe")[0]["number"])["error"]
        put("theirs")
        plan = check()
        assert plan["result"]["held"] == "theirs.cube"
        put("newer")
        assert "has changed" in page.finish(page.ask("send", number=plan["number"]))["error"]
        assert not (tmp_path / "backups").exists()
        sent = page.finish(page.ask("send", number=check()["number"]))
        assert sent["command"].endswith("--overwrite") and sent["result"]["backup"].startswith(
            str(tmp_path / "backups")
        )
