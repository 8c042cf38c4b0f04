import json

import colour
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lutgen.analysis.analyze import analyze
from lutgen.applying.apply import apply
from lutgen.recipe.anchors import Anchors, with_anchors
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.shots import load_shot_list
from tests.media.pictures import MASTERING, hdr10_clip, load, noise, save, save_sequence
from tests.support import sample, through_ocio

nits, pq = colour.models.eotf_ST2084, colour.models.eotf_inverse_ST2084

DOLBY = """<?xml version="1.0" encoding="UTF-8"?>
<DolbyLabsMDF xmlns="http://www.dolby.com/schemas/dvmd/5_1_0"><Outputs><Output><Video><Track>
<Shot><Record><In>86402</In><Duration>2</Duration></Record>
<PluginNode><DVDynamicData><Level1><ImageCharacter>0 0.5 0.9</ImageCharacter></Level1></DVDynamicData></PluginNode>
</Shot>
<Shot><Record><In>86400</In><Duration>2</Duration></Record>
<PluginNode><DVDynamicData><Level1><ImageCharacter>0 0.3 0.6</ImageCharacter></Level1></DVDynamicData></PluginNode>
</Shot>
</Track></Video></Output></Outputs></DolbyLabsMDF>"""


def grey(light):
    return np.repeat(np.asarray(light, dtype=float)[..., None], 3, axis=-1)


@pytest.fixture
def shots(cli, tmp_path):
    (tmp_path / "reel.xml").write_text(DOLBY)
    assert cli("analyze", "reel.xml", "-o", "shots.json").status == 0
    return tmp_path / "shots.json"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dovi_cmv2_9.xml", [(86400, 86411, 0.3, 0.508078), (86412, 86507, 0.5, 0.778607)]),
        (
            "dovi_cmv4_0_2.xml",
            [(86400, 86519, 0.273428, 0.690501), (86520, 86618, 0.3, 0.508078), (86619, 86658, 0.2, 0.70219)],
        ),
    ],
)
def test_dolby_vision_samples(name, expected):
    result = analyze(sample(f"metadata/{name}"))
    for shot, (first, last, mid, white) in zip(result.shots.shots, expected, strict=True):
        assert (shot.first, shot.last) == (first, last)
        assert shot.anchors == pytest.approx(nits([0, mid, white]), rel=1e-6)
        assert list(shot.frames) == [86629] * (first == 86619)
    assert (result.mastering.black, result.mastering.peak) == (0.0001, 1000)


def test_hdr10_plus_sample():
    shots = analyze(sample("metadata/hdr10plus.json")).shots.shots
    assert [(shot.first, shot.last) for shot in shots] == [(n, n + 4) for n in range(0, 30, 5)]
    assert {shot.anchors for shot in shots} == {(0.3, 103.7, 1444.5)}


def test_hdr10_plus_that_changes_every_frame_is_smoothed_between_its_real_cuts(tmp_path):
    def frame(number):
        level = (100 if number < 20 else 1600) * (1.1 if number % 2 else 1)
        spread = {"DistributionIndex": [1, 5, 99], "DistributionValues": [1, 99999, level * 5]}
        light = {"AverageRGB": level, "MaxScl": [level * 10, 0, 0], "LuminanceDistributions": spread}
        return {"SceneId": number, "LuminanceParameters": light}

    (tmp_path / "a.json").write_text(json.dumps({"SceneInfo": [frame(number) for number in range(40)]}))
    shots = analyze(tmp_path / "a.json").shots.shots
    assert [(shot.first, shot.anchors.white, shot.frames) for shot in shots] == [(0, 110, {}), (20, 1760, {})]


@pytest.mark.parametrize("kind", ["clip", "string"])
def test_hdr10_static_metadata(cli, tmp_path, kind):
    footage = hdr10_clip(tmp_path / "a.mp4") if kind == "clip" else MASTERING
    found = json.loads(cli("analyze", footage, "-o", "a.toml", "--json").out)
    assert found["anchors"] == {"black": 0.005, "mid": 26, "white": 4000}
    assert (found["mastering"]["max_cll"], found["mastering"]["primaries"]["red"]) == (2200, [0.68, 0.32])
    shown = load_recipe(tmp_path / "a.toml").evaluate(grey(pq([0.005, 2000, 4000])))[:, 1]
    assert shown[[0, 2]] == pytest.approx([0, 1], abs=1e-4) and shown[1] < 0.995
    assert analyze(footage, max_cll=True).anchors.white == 2200


def test_anchors_from_a_picture(tmp_path):
    scene = np.exp2(np.random.default_rng(0).normal(-2, 2, (100, 100, 3))).astype(np.float32)
    luminance = scene @ colour.RGB_COLOURSPACES["ITU-R BT.709"].matrix_RGB_to_XYZ[1]
    expected = np.percentile(luminance, 0.1), np.exp(np.log(luminance).mean()), scene.max()
    result = analyze(save(tmp_path / "a.exr", scene))
    assert result.anchors == pytest.approx(expected, rel=1e-3)
    assert result.recipe.target.decode(result.recipe.evaluate(grey(expected[1:]))) == pytest.approx(
        grey([12, 100]), 1e-3
    )

    boxed = np.pad(scene, ((20, 20), (0, 0), (0, 0)))
    boxed[0, 0] = np.inf
    assert analyze(save(tmp_path / "b.exr", boxed)).anchors[1:] == pytest.approx(expected[1:], rel=1e-3)


def test_one_bright_pixel_of_a_large_picture_sets_white(tmp_path):
    scene = np.full((800, 800, 3), 0.2)
    scene[401, 333, 2] = 50
    assert analyze(save(tmp_path / "a.exr", scene)).anchors.white == 50


def test_gamut_extent_and_knee(tmp_path):
    def gamut(*colours):
        return analyze(
            save(tmp_path / "a.exr", np.array([colours])), settings={"source": {"space": "linear-rec2020"}}
        ).gamut

    wide, mild = gamut([0.1, 0.6, 0.2], [0.5, 0.5, 0.5]), gamut([0.5, 0.2, 0.1])
    assert (wide.outside, wide.extent, wide.knee) == pytest.approx((0.5, 1.452, 1 / 1.452), abs=0.005)
    assert (mild.outside, mild.knee) == (0, 1)


def test_cuts_are_found_and_flicker_a_flash_and_a_fade_are_smoothed(tmp_path):
    one, other = (np.exp2(noise(seed, (24, 24, 1), 6) - 5).repeat(3, axis=-1) for seed in (1, 2))
    frames = [one * 2 ** (0.04 * n + 0.2 * (n % 2) + 2 * (n == 15)) for n in range(40)] + [other * 30] * 10
    first, second = analyze(save_sequence(tmp_path, frames, first=1001)).shots.shots
    assert (first.first, first.last, second.first, second.last, second.frames) == (1001, 1040, 1041, 1050, {})
    anchors = np.array(list(first.frames.values()))
    assert np.abs(np.diff(np.log2(anchors[:, 1]))).max() < 0.05
    assert anchors[-1, 1] > 1.5 * anchors[0, 1]
    assert (anchors[:, 2] >= np.max(frames[:40], axis=(1, 2, 3)) * 0.99999).all()
    stated = analyze(tmp_path / "in.####.exr", cuts="1001,1012", frames="1001-1050x5").shots.shots
    assert [(shot.first, shot.last) for shot in stated] == [(1001, 1011), (1012, 1050)]


levels = st.one_of(st.just(0.0), st.floats(-20, 20).map(lambda stops: 2.0**stops))


@pytest.mark.parametrize("name", ["hdr10-to-sdr", "sdr-to-hdr10", "logc4-to-rec709", "pq4000-to-pq1000", "hlg-to-sdr"])
@given(anchors=st.tuples(levels, levels, levels), key=st.sampled_from([0, -2, 2]))
def test_any_footage_gives_a_rising_curve(name, anchors, key):
    recipe = with_anchors(load_recipe(name, {"tone.key": key}), Anchors(*sorted(anchors)))
    assert (np.diff(recipe.evaluate(grey(np.linspace(0, 1, 50)))[:, 1]) > -1e-6).all()


def test_a_graded_shot_that_fits_the_display_is_shown_as_graded():
    recipe = with_anchors(load_recipe("hdr10-to-sdr"), Anchors(0, 2, 40))
    light = np.array([0.5, 2, 10, 40])
    assert recipe.target.decode(recipe.evaluate(grey(pq(light))))[:, 1] == pytest.approx(light + 0.1, rel=0.1)


def test_apply_changes_curve_on_the_cut(cli, tmp_path, shots):
    save_sequence(tmp_path, [grey([[0.6, 0.9]])] * 4, first=1001)
    assert cli("apply", shots, "in.####.exr", "-o", "o.#.exr").status == 0
    shown = np.array([load(f"o.{number}.exr")[0][0, :, 1] for number in range(1001, 1005)])
    assert shown[:2] == pytest.approx(1, abs=1e-3) and shown[2:, 1] == pytest.approx(1, abs=1e-3)
    assert shown[2, 0] == shown[3, 0] < 0.85

    (tmp_path / "in.1004.exr").unlink()
    assert "--shot-offset -85399" in cli("apply", shots, "in.####.exr", "-o", "p.#.exr").err
    assert cli("apply", shots, "in.####.exr", "-o", "p.#.exr", "--shot-offset", "-85399").status == 0
    assert np.array_equal(load("p.1003.exr")[0], load("o.1003.exr")[0])


def test_apply_follows_single_frames_trims_and_a_new_target(tmp_path, shots):
    table = json.loads(shots.read_text())
    table["shots"][0]["frames"] = {"86401": [0, 10, 4000]}
    table["shots"][1]["set"] = {"tone.saturation": 0}
    shots.write_text(json.dumps(table))
    footage = save_sequence(tmp_path, [np.array([[[0.6] * 3, [0.5, 0.4, 0.3]]])] * 4)
    apply(shots, footage, tmp_path / "o.#.exr", settings={"target": {"space": "pq", "peak": 200}})
    one, two, three = (load(tmp_path / f"o.{number}.exr")[0][0] for number in (1, 2, 3))
    assert nits(one[0]) == pytest.approx(200, rel=1e-3) and nits(two[0, 0]) < 190
    assert np.ptp(three[1]) < 1e-5 < np.ptp(two[1])
    assert apply(shots, footage, tmp_path / "l.#.exr", local=True).written == 4


def test_bake_makes_a_lut_for_each_shot_and_an_index(cli, tmp_path, shots):
    assert cli("bake", shots, "-o", "reel.cube", "--size", 11, "--no-fit", "--no-verify").status == 0
    index = json.loads((tmp_path / "reel_index.json").read_text())
    assert index["format"] == 1
    assert [(s["first"], s["last"], s["luts"]) for s in index["shots"]] == [
        (86400, 86401, ["reel_0001.cube"]),
        (86402, 86403, ["reel_0002.cube"]),
    ]
    listed = load_shot_list(shots)
    for shot, entry in zip(listed.shots, index["shots"], strict=True):
        expected = listed.recipe_for(shot).evaluate([[0.5] * 3])
        assert through_ocio(tmp_path / entry["luts"][0], [[0.5] * 3]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1,\n  "recipe"', '"format": 2,\n  "recipe"', "format is 2"),
        ('"first": 86402', '"first": 86401', "both hold frame 86401"),
        ('"first": 86402', '"frist": 86402', "shot 2: unknown key 'frist'"),
        ('"black": 0.0, "mid"', '"black": 500, "mid"', "must rise"),
        ('"black": 0.0, "mid"', '"black": NaN, "mid"', "black is nan"),
        ('"first": 86402', '"frames": {"7": [0, 1, 2]}, "first": 86402', "'7' is not a frame"),
        ('"first": 86402', '"set": {"tone.kye": 1}, "first": 86402', "did you mean 'key'"),
        ("]\n}", "", "not valid JSON"),
    ],
)
def test_a_bad_shot_list_is_refused(cli, shots, old, new, words):
    shots.write_text(shots.read_text().replace(old, new))
    status, _, err = cli("bake", shots)
    assert status == 2 and words in err and "shots.json" in err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.xml", DOLBY.replace("0 0.5 0.9", "0 0.5"), "shot 1: ImageCharacter"),
        ("a.xml", DOLBY.replace("0 0.5 0.9", "0 500 900"), "PQ signals"),
        ("a.xml", DOLBY.replace("Level1", "Level2"), "no level 1"),
        ("a.xml", DOLBY.replace("<Duration>2", "<Duration>0"), "Duration"),
        ("a.xml", DOLBY[:200], "not valid XML"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not valid XML"),
        ("a.json", "[]", "not HDR10+"),
        ("a.json", '{"SceneInfo": [{}]}', "lacks 'LuminanceParameters'"),
        ("a.json", '{"SceneInfo": [7]}', "frame 0"),
        ("L(1000,1)", None, "0.0001 cd/m2"),
        ("master-display=G(1,2)", None, "write master-display="),
    ],
)
def test_bad_metadata_is_refused(cli, tmp_path, name, text, words):
    if text:
        (tmp_path / name).write_text(text)
    status, _, err = cli("analyze", name, "-o", "out.toml")
    assert status == 2 and words in err and not (tmp_path / "out.toml").exists()


def test_the_metadata_is_never_overwritten(cli, shots):
    assert "never overwritten" in cli("analyze", shots, "-o", shots).err


def test_metadata_that_states_its_primaries_chooses_the_source(tmp_path):
    corners = "<Red>0.68 0.32</Red><Green>0.265 0.69</Green><Blue>0.15 0.06</Blue>"
    coding = f"<ColorEncoding><Primaries>{corners}</Primaries><WhitePoint>0.3127 0.329</WhitePoint></ColorEncoding>"
    level = "<DVDynamicData><Level1><ImageCharacter>0 0.3 0.7</ImageCharacter></Level1></DVDynamicData>"
    shot = f"<Shot><Record><In>0</In><Duration>24</Duration></Record><PluginNode>{level}</PluginNode></Shot>"
    outputs = f"<Outputs><Output><Video><Track>{coding}{shot}</Track></Video></Output></Outputs>"
    (path := tmp_path / "p3.xml").write_text(f"<DolbyLabsMDF>{outputs}</DolbyLabsMDF>")
    for metadata in (path, f"colorprim=smpte432:{MASTERING}"):
        found = analyze(metadata)
        assert (found.recipe.source.name, found.warnings) == ("p3-d65-pq", ())
        found = analyze(metadata, recipe="hdr10-to-sdr")
        assert found.recipe.source.name == "rec2100-pq" and "states p3-d65 primaries" in found.warnings[0]
    assert analyze(MASTERING).recipe.source.name == "rec2100-pq"  # a P3 monitor, but not a P3 signal


def test_downmap_film_is_fitted_shot_by_shot(tmp_path):
    (tmp_path / "reel.xml").write_text(DOLBY)
    result = analyze(tmp_path / "reel.xml", tmp_path / "shots.json", recipe="downmap-film")
    assert result.anchors.white == pytest.approx(nits(0.9), rel=1e-5)
    shot_list = load_shot_list(tmp_path / "shots.json")
    dim, bright = (with_anchors(shot_list.recipe, shot.anchors).evaluate(grey(0.6))[1] for shot in shot_list.shots)
    assert dim > 0.9 > bright  # 0.6 is the first shot's white, and four stops under the second's
