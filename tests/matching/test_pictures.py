import json
import re

import numpy as np
import pytest

import lutgen
from lutgen.matching.alignment import align
from tests.matching import grades
from tests.matching.grades import GRADES, cdl, delta_e, pictures_for, read, s_curve, save, scene, with_overlays
from tests.support import sample, through_ocio

slow = pytest.mark.slow
GREYS = np.linspace([0.0] * 3, [1.0] * 3, 1024)
SCENE, OTHER = scene(), scene(1)


def matched(folder, before, after, outputs=(), kind="png", source="srgb", **options):
    files = save(folder / f"before.{kind}", before), save(folder / f"after.{kind}", after)
    return lutgen.match(*files, outputs, source=source, target="srgb", **options)


def error(run, grade, picture):
    return delta_e(run(picture[::3, ::3]), grade(picture[::3, ::3])).mean()


@slow
@pytest.mark.parametrize("name", GRADES)
def test_a_known_grade_comes_back_from_eight_bits(tmp_path, name):
    grade, lut = GRADES[name], tmp_path / "look.cube"
    picture, other, space = pictures_for(grade)
    result = matched(tmp_path, picture, grade(picture), source=space)
    assert error(result.recipe.evaluate, grade, picture) < 0.5
    assert error(result.recipe.evaluate, grade, other) < 1.5
    assert not [line for line in result.warnings if "is tagged" not in line]
    lutgen.bake(result.recipe, lut, fit=False, verify=False)
    assert np.diff(through_ocio(lut, GREYS), axis=0).min() > -1e-6


@slow
def test_jpeg_noise_and_overlays_are_not_learnt(tmp_path):
    picture, other, _ = pictures_for(s_curve)
    result = matched(tmp_path, picture, with_overlays(s_curve(picture)), kind="jpg")
    assert error(result.recipe.evaluate, s_curve, picture) < 0.75
    assert error(result.recipe.evaluate, s_curve, other) < 1.5
    assert "bars" in result.notes[0]
    assert "top right" in result.warnings[0] and 0.05 < result.left_out < 0.12


@slow
def test_a_strong_secondary_is_learnt_and_not_taken_for_a_logo(tmp_path):
    picture, _, _ = pictures_for(grades.secondary)
    result = matched(tmp_path, picture, grades.secondary(picture))
    blues = picture[np.abs(grades.secondary(picture) - picture).max(axis=2) > 0.1]
    assert np.abs(result.recipe.evaluate(blues) - grades.secondary(blues)).mean() < 0.02
    assert not result.warnings


@slow
def test_black_stays_black_though_the_picture_has_none(tmp_path):
    picture = read(sample("images/sdr_coffee.png"))
    assert matched(tmp_path, picture, grades.hue_selective(picture)).recipe.evaluate([0, 0, 0]).max() < 1e-6


@pytest.mark.slow
def test_the_lut_is_like_any_other(cli, tmp_path):
    save("a.png", SCENE), save("b.png", cdl(SCENE))
    status, out, _ = cli("match", "a.png", "b.png", "-o", "look.cube", "-o", "look.toml", "--size", "9", "--json")
    result = json.loads(out)
    assert (status, result["warnings"], result["source"], result["luts"][0]["passed"]) == (0, [], "srgb", True)
    rounding = delta_e(read("b.png"), cdl(SCENE)).mean()
    assert result["held_out"]["mean"] == pytest.approx(rounding, rel=0.15)
    cells = np.unique(np.minimum(SCENE * 16, 15).astype(int).reshape(-1, 3), axis=0)
    assert result["coverage"] == pytest.approx(len(cells) / 4096, rel=0.01)
    assert error(lambda x: through_ocio(tmp_path / "look.cube", x), cdl, OTHER) < 0.5

    (tmp_path / "a.png").unlink(), (tmp_path / "b.png").unlink()
    assert lutgen.verify("look.cube").passed
    assert np.array_equal(lutgen.evaluate("look.toml", GREYS), lutgen.load_recipe("look.cube").evaluate(GREYS))
    save("c.png", OTHER)
    for command in ("inspect look.cube", "convert look.cube -o look.clf", "apply look.cube c.png -o d.png"):
        status, _, err = cli(*command.split())
        assert status == 0 and "warning" not in err
    assert np.abs(read("d.png") - cdl(OTHER)).mean() < 0.5 / 255


@slow
def test_a_legal_range_lut_gives_the_same_picture(tmp_path):
    recipe = matched(tmp_path, SCENE, cdl(SCENE)).recipe
    legal = recipe.with_settings({"source.range": "legal", "target.range": "legal"})
    assert error(lambda x: (legal.evaluate((64 + 876 * x) / 1023) * 1023 - 64) / 876, cdl, OTHER) < 0.2


@slow
def test_each_pair_adds_its_colours(tmp_path):
    pictures = [grades.eight_bit(SCENE * gain + lift) for gain, lift in ((0.45, 0), (0.5, 0.5))]
    before = [save(tmp_path / f"a{n}.png", x) for n, x in enumerate(pictures)]
    after = [save(tmp_path / f"b{n}.png", s_curve(x)) for n, x in enumerate(pictures)]
    dark, both = lutgen.match(before[0], after[0]), lutgen.match(before, after)
    assert "highlights" in dark.lacking and "no white" in dark.warnings[0]
    assert "highlights" not in both.lacking and both.coverage > 1.5 * dark.coverage
    assert error(both.recipe.evaluate, s_curve, pictures[1]) < 0.3


@slow
def test_colours_that_the_pictures_lack_stay_sane(tmp_path):
    warm = grades.eight_bit(SCENE * [1, 0.75, 0.5])
    recipe = matched(tmp_path, warm, grades.hue_selective(warm)).recipe
    cube = np.random.default_rng(0).random((2000, 3))
    assert np.abs(recipe.evaluate(cube) - cube).max() < 1.5 * np.abs(grades.hue_selective(cube) - cube).max()
    far = [[0.05, 0.1, 0.95], [0.0, 1.0, 1.0]]
    assert recipe.evaluate(far) == pytest.approx(
        recipe.with_settings({"match.remainder": None}).evaluate(far), abs=1e-3
    )


@slow
def test_pixels_that_clipped_only_before_do_not_bend_the_highlights(tmp_path):
    result = matched(tmp_path, (1.5 * SCENE).clip(0, 1), s_curve(SCENE))
    assert error(result.recipe.evaluate, lambda x: s_curve(x / 1.5), OTHER) < 0.5
    assert not any("grade is not global:" in line for line in result.warnings)


@slow
def test_linear_light_is_matched_in_its_shadows_too(tmp_path):
    light = 0.18 * 2 ** (12 * (SCENE - 0.47))

    def show(x):
        return (x / (x + 0.8)) ** (1 / 2.2)

    result = lutgen.match(save(tmp_path / "a.exr", light, "half"), save(tmp_path / "b.png", show(light)))
    assert result.recipe.source.name == "linear-rec709"
    assert error(result.recipe.evaluate, show, light) < 0.3


@slow
def test_a_negative_turns_positive(tmp_path):
    recipe = matched(tmp_path, 1 - SCENE, s_curve(SCENE)).recipe
    assert error(lambda x: recipe.evaluate(1 - x), s_curve, OTHER) < 0.3


def test_greys_never_reverse_even_if_the_numbers_say_so():
    curve = [0, 0.1, 0.6, 0.3, 0.4, 1, 1.1]
    stage = {"type": "match", "input_curves": [curve] * 3}
    recipe = lutgen.load_recipe(
        {"format": 1, "source": {"space": "srgb"}, "target": {"space": "srgb"}, "stage": [stage]}
    )
    ramp = recipe.evaluate(GREYS)
    assert np.diff(ramp, axis=0).min() > -1e-5 and np.ptp(ramp) > 0.7


_DOWN, _ACROSS = np.indices(SCENE.shape[:2])[..., None] / np.reshape(SCENE.shape[:2], (2, 1, 1, 1)) - 0.5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x * (1 - 0.4 * (_DOWN**2 + _ACROSS**2)), "the grade is not global: in"),
        pytest.param(lambda x: x + 0.08 * ((_DOWN < -0.25) & (_ACROSS < -0.25)), "top left.*window", marks=slow),
        pytest.param(lambda x: (x + np.roll(x, 1, axis=1)) / 2, "do not line up: parts are about 0.[3-6]", marks=slow),
        pytest.param(lambda x: np.roll(x, 5, axis=1), "do not line up: the second is shifted 5 px right", marks=slow),
        pytest.param(lambda x: OTHER, "do not line up: they are other shots", marks=slow),
    ],
)
def test_what_no_lut_can_do_is_said(tmp_path, change, words):
    assert re.search(words, matched(tmp_path, SCENE, change(cdl(SCENE))).warnings[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x, ""),
        (lambda x: np.roll(x, (2, -7), axis=(0, 1)), "shifted 7 px left and 2 px down"),
        (lambda x: x[20:100, 70:], "192 x 128 and 122 x 80 pixels, so the part that both show"),
        (lambda x: np.pad(x, ((16, 16), (0, 0), (0, 0))), "192 x 128 and 192 x 160 pixels, so the part"),
        (lambda x: x.repeat(2, axis=0).repeat(2, axis=1), "scaled down"),
    ],
)
def test_a_shift_a_crop_or_a_resize_is_undone(change, words):
    aligned = align(SCENE.astype(np.float32), change(s_curve(SCENE)).astype(np.float32))
    assert aligned.lines_up and words in "".join(aligned.changes) and bool(aligned.changes) == bool(words)
    assert np.abs(s_curve(aligned.before) - aligned.after).mean() < (0.01 if "scaled" in words else 1e-6)


@pytest.mark.parametrize("other", [OTHER, SCENE[:, ::-1], SCENE[16:-16, 24:-24].repeat(2, 0).repeat(2, 1)])
def test_another_shot_a_flip_or_a_zoom_does_not_line_up(other):
    assert not align(SCENE.astype(np.float32), other.astype(np.float32)).lines_up


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.png -o a.cube", "each file before needs one after"),
        ("a.png black.png -o a.cube", "the second is all one colour"),
        ("tiny.png a.png -o a.cube", "too small"),
        ("a.png a.csv -o a.cube", "pictures with pictures"),
        ("a.png a.png -o a.cube --scale 255", "--scale applies only to tables"),
        ("a.png black.png -o black.png", "black.png"),
        ("a.png a.png -o a.toml --report a.html", "--report needs a LUT"),
    ],
)
def test_bad_input_gets_one_line(cli, tmp_path, arguments, words):
    save("a.png", SCENE), save("black.png", 0 * SCENE), save("tiny.png", SCENE[:9])
    status, _, err = cli("match", *arguments.split())
    assert status == 2 and words in err and err.count("\n") == 1
    assert not (tmp_path / "a.cube").exists()
