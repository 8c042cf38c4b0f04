import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.colorimetry.catalogue import SPACES, find_space
from tests.ocio.hosting import apart, assert_space_follows_the_maths, convert, signals, view

STUDIO = ocio.Config.CreateFromFile("ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4")


@pytest.mark.parametrize("name", SPACES)
def test_each_space_follows_the_maths_both_ways(config, name):
    assert_space_follows_the_maths(config, name, find_space(name))


def test_spaces_agree_with_those_of_the_aces_studio_config(config):
    shared = [space.getName() for space in STUDIO.getColorSpaces() if config.getColorSpace(space.getName())]
    assert len(shared) >= 24
    for theirs in set(shared) - {"Raw"}:
        space = find_space(config.getCanonicalName(theirs))
        role = "aces_interchange" if space.transfer.is_scene else "cie_xyz_d65_interchange"
        coded = 0.15 + 0.6 * np.random.default_rng(2).random((200, 3))
        ours, expected = (convert(each, theirs, role, coded) for each in (config, STUDIO))
        if theirs == "ACEScc":  # theirs clamps negative light
            ours = np.maximum(ours, 0)
        assert (np.abs(ours - expected).max(axis=1) / np.abs(expected).max(axis=1)).max() < 1e-3, theirs


def test_split_curves_give_the_published_values(config):
    light = np.array([[0.1] * 3, [1] * 3, [100] * 3, [1000] * 3])
    published = [0.06828696, 0.13968381, 0.43046200, 0.71159845]
    first = convert(config, "rec2020-nits", "rec2020-gamma-srgb.first", light)
    assert first == pytest.approx((light / 5000) ** (1 / 2.1), abs=1e-4)
    whole = convert(config, "rec2020-gamma-srgb.first", "rec2020-gamma-srgb", first)
    assert whole[:, 1] == pytest.approx(published, abs=1e-4)
    rest = convert(config, "rec2020-nits", "rec2020-gamma-srgb.rest", first * 5000)
    assert rest[:, 1] == pytest.approx(published, abs=1e-4)


def test_hosts_find_what_their_menus_need(config):
    assert (config.getMajorVersion(), config.getMinorVersion()) == (2, 0)
    assert config.getCanonicalName("scene_linear") == "acescg"
    assert config.getColorSpace("data").isData()
    assert config.getCanonicalName("HDR10") == "rec2100-pq"
    assert config.getDefaultView(config.getDefaultDisplay()) == "scene-view"
    for space in config.getColorSpaces():
        assert space.getEncoding() and space.getFamily() and space.getDescription() and space.hasCategory("file-io")


@pytest.mark.parametrize(
    ("path", "space"),
    [
        ("shot_ACEScg.1001.exr", "acescg"),
        ("a/shot_arri_logc4_v003.0001.dpx", "arri-logc4"),
        ("master.rec2100-pq.tif", "rec2100-pq"),
        ("master_rec2100-pq.exr", "rec2100-pq"),
        ("wood_lin_srgb.tif", "linear-rec709"),
        ("wood_lin_rec2020.exr", "linear-rec2020"),
        ("wood_rec2020-gamma-srgb.png", "rec2020-gamma-srgb"),
        ("render_srgb.EXR", "linear-rec709"),
        ("still_rec709.png", "rec709"),
        ("edit.MOV", "rec709"),
        ("/shows/my_acescg.v2/2020/frame_709.png", "srgb"),
    ],
)
def test_file_rules(config, path, space):
    assert config.getColorSpaceFromFilepath(path)[0] == space


@pytest.mark.slow
def test_zero_and_negative_light_stay_black_in_every_view(config):
    darks = np.array([[0.0] * 3, [-1e-6] * 3, [-0.01] * 3, [-50.0] * 3])
    wild = [[-1, 0.5, 0.2], [0.3, -2, 60000], [1e-30, 0, -0.0], [6e4] * 3]
    for display in config.getDisplays():
        space = config.getColorSpace(display)
        foot = 64 / 1023 if "legal" in space.getName() else 0
        for name in set(config.getViews(display)) - {"Raw"}:
            # An HDR target's own black, 0.005 cd/m², is a PQ signal of 0.015.
            black = view(config, "rec2100-pq", display, "Un-tone-mapped", [[0.0151] * 3]).max() * (name == "expand")
            for source in ("acescg", "rec2100-pq", "rec709"):
                assert view(config, source, display, name, darks).max() < max(foot, black) + 0.5 / 1023, (display, name)
                assert np.isfinite(view(config, source, display, name, wild)).all(), (display, name)


def test_video_survives_the_trip_through_the_working_space(config):
    space = find_space("rec2100-hlg")
    coded = signals(space)
    working = convert(config, "rec2100-hlg", "scene_linear", coded)
    assert apart(space, view(config, "scene_linear", "rec2100-hlg", "Un-tone-mapped", working), coded).max() < 0.15


@pytest.mark.parametrize("source", ["rec2100-hlg", "rec2020-gamma-bt709", "rec709-nits", "canon-log3", "linear-p3-d65"])
def test_joining_operators_loses_nothing(config, source):
    """OpenColorIO rounds small matrix entries away, so no route may leave it very small matrices."""
    given = convert(config, "rec709", source, 0.1 + 0.8 * signals(find_space("rec709")))
    for target in ("rec2020-gamma-srgb", "p3-d65-pq", "display-p3"):
        direct = convert(config, source, target, given)
        stepwise = convert(config, "xyz", target, convert(config, source, "xyz", given))
        assert apart(find_space(target), direct, stepwise).max() < 0.05
    for name, own in (("scene-view", "acescg"), ("video-view", "rec2100-pq")):
        stepwise = view(config, own, "rec709", name, convert(config, source, own, given))
        assert apart(find_space("rec709"), view(config, source, "rec709", name, given), stepwise).max() < 0.05
