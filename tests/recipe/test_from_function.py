"""Recipes from Python functions, and references that jump or have gaps."""

import numpy as np
import pytest
from PIL import Image

import lutgen
from lutgen import InputError, from_function
from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.possible import is_possible
from tests.support import through_ocio

SIGNALS = np.random.default_rng(6).random((2000, 3))
VIDEO = {"source": "rec709", "target": "srgb"}
ACES = {"source": {"primaries": "ap0", "transfer": "gamma:2.4"}, "target": "srgb"}


def fade(rgb):
    return 0.05 + 0.7 * rgb**1.5 + 0.2 * rgb.mean(axis=1, keepdims=True)


def is_deep_blue(rgb):
    """AP0's blue lies far outside the spectral locus."""
    return (rgb[:, 2:] > 0.6) & (rgb[:, :2].max(axis=1, keepdims=True) < 0.15)


@pytest.fixture(scope="module")
def baked(tmp_path_factory):
    return lutgen.bake(from_function(fade, **VIDEO), tmp_path_factory.mktemp("function") / "fade.cube", size=9)[0]


def test_it_is_fitted_and_verified_against_the_function(baked):
    assert np.abs(through_ocio(baked.path, SIGNALS) - fade(SIGNALS)).max() < 0.01
    assert baked.verification.delta_e.mean < 0.8 * baked.verification.plain.mean
    assert not lutgen.verify(baked.path, from_function(lambda rgb: fade(rgb) * 0.97, **VIDEO)).passed


def test_the_file_says_that_it_cannot_be_rebuilt_and_keeps_its_spaces(baked, cli):
    done = cli("verify", baked.path)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "function 'fade', which no file holds, so it cannot be rebuilt" in done.err
    assert "cannot be rebuilt" in cli("inspect", baked.path).out
    lutgen.convert(baked.path, "b.clf")
    for path in (baked.path, "b.clf"):
        recipe = lutgen.load_recipe(path)
        assert (recipe.source.name, recipe.target.name, recipe.stages[0].type) == ("rec709", "srgb", "lut")


def test_apply_knows_the_files_spaces_and_never_resumes_a_function(baked, tmp_path):
    Image.new("RGB", (2, 2), (255, 255, 255)).save(given := tmp_path / "in.png")
    result = lutgen.apply(baked.path, given, tmp_path / "lut.png")
    assert not any("spaces" in warning or "untagged" in warning for warning in result.warnings)
    for gain in (0.8, 0.4):
        recipe = from_function(lambda rgb, gain=gain: rgb * gain, **VIDEO)
        lutgen.apply(recipe, given, tmp_path / "out.png", resume=True)
        assert Image.open(tmp_path / "out.png").getpixel((0, 0)) == (round(255 * gain),) * 3


def test_a_function_that_has_changed_is_baked_anew(tmp_path):
    gain = [0.9]
    recipe = from_function(lambda rgb: fade(rgb) * gain[0], **VIDEO)
    for gain[0] in (0.9, 0.5):
        lutgen.bake(recipe, tmp_path / "a.cube", size=3, fit=False, verify=False)
        assert through_ocio(tmp_path / "a.cube", [[1, 1, 1]]) == pytest.approx(0.95 * gain[0], abs=1e-5)


def test_settings_keep_the_function_in_its_own_range():
    legal = from_function(fade, **VIDEO).with_settings({"source.range": "legal", "target.range": "legal"})
    np.testing.assert_allclose(legal.evaluate((64 + 876 * SIGNALS) / 1023) * 1023, 64 + 876 * fade(SIGNALS))


def test_a_function_may_change_its_argument_and_use_its_array_again():
    kept = {}

    def in_place(rgb):
        rgb *= 0.5
        result = kept.setdefault(len(rgb), np.empty_like(rgb))
        result[:] = rgb[:, ::-1]
        return result

    recipe, signals = from_function(in_place, **VIDEO), SIGNALS.copy()
    first = recipe.evaluate(signals)
    recipe.evaluate(1 - signals)
    assert (signals == SIGNALS).all()
    assert (first == 0.5 * SIGNALS[:, ::-1]).all()


def test_a_curve_can_be_a_1d_lut(tmp_path):
    recipe = from_function(lambda rgb: rgb**2 * [1, 0.9, 0.8], **VIDEO, per_channel=True)
    lutgen.bake(recipe, tmp_path / "a.spi1d", verify=False)
    np.testing.assert_allclose(through_ocio(tmp_path / "a.spi1d", SIGNALS), SIGNALS**2 * [1, 0.9, 0.8], atol=1e-5)
    with pytest.raises(InputError, match="mixes the channels"):
        from_function(fade, **VIDEO, per_channel=True)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda rgb: rgb.T, r"returned shape \(3, \d+\) for \(\d+, 3\)"),
        (lambda rgb: rgb[:, 0], "returned shape"),
        (lambda rgb: None, "returned None"),
        (lambda rgb: rgb + 0j, "returned complex128 values"),
        (lambda rgb: rgb[:, 3], "raised IndexError"),
        (np.log, "NaN or infinity for the signal 0 0 0, which is a real colour"),
        (lambda rgb: np.sqrt(rgb - rgb[:, :1] / 2), "NaN or infinity for the signal 1 0 0"),
        (lambda rgb: rgb - rgb.mean(), "must depend on that row alone"),
        ("fade", "is not a function"),
    ],
)
def test_a_faulty_function_gets_one_line(function, message):
    with pytest.raises(InputError, match=message):
        from_function(function, **VIDEO)


def test_a_plugin_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot become a plugin"):
        lutgen.write_plugin(from_function(fade, **VIDEO), tmp_path / "a.dctl")


def test_possible_colours_are_those_inside_the_spectral_locus():
    import colour

    spectrum = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].values
    spectrum, xyz = spectrum / spectrum.sum(axis=1, keepdims=True), find_space("xyz")
    assert is_possible(xyz, spectrum).all()
    assert not is_possible(xyz, spectrum + 0.05 * (spectrum - 1 / 3)).any()
    assert not is_possible(xyz, -spectrum).any()


@pytest.mark.slow
@pytest.mark.parametrize("there", [np.nan, 1.0])
def test_a_gap_or_a_jump_at_impossible_colours_spoils_neither_fit_nor_verdict(there, tmp_path):
    plain, broken = (
        lutgen.bake(from_function(function, **ACES), tmp_path / name, size=17)[0]
        for name, function in (("a.cube", fade), ("b.cube", lambda rgb: np.where(is_deep_blue(rgb), there, fade(rgb))))
    )
    assert any("samples are set aside" in note for note in broken.verification.notes)
    assert broken.verification.delta_e.max < 1.5 * plain.verification.delta_e.max
    assert broken.verification.delta_e.mean < 1.1 * plain.verification.delta_e.mean


@pytest.mark.slow
def test_a_jump_just_below_black_does_not_crush_the_shadows(tmp_path):
    def flipped(rgb):
        return np.where(rgb.max(axis=1, keepdims=True) < 0.075, 1.0, fade(np.maximum(rgb - 0.0929, 0)))

    lutgen.bake(from_function(flipped, source="slog3", target="srgb"), tmp_path / "a.cube")
    greys = np.linspace([0.095] * 3, [0.2] * 3, 50)
    np.testing.assert_allclose(through_ocio(tmp_path / "a.cube", greys), flipped(greys), atol=1e-3)


def test_a_jump_at_real_colours_is_never_set_aside(tmp_path):
    recipe = from_function(lambda rgb: fade(rgb) * np.where(rgb[:, :1] > 0.55, 1, 0.5), **ACES)
    assert lutgen.bake(recipe, tmp_path / "a.cube", size=9, fit=False)[0].verification.delta_e.max > 30


@pytest.mark.parametrize("name", ["a.cube", "a.clf"])
def test_a_function_that_has_changed_is_measured_afresh(tmp_path, name):
    """As in a notebook, where the recipe stays and a variable moves."""
    amount = 0.0
    recipe = from_function(lambda x: x + amount * x * (1 - x) * x[:, ::-1], source="rec709", target="rec709")
    (first,) = lutgen.bake(recipe, tmp_path / name, size=9)
    amount = 0.5
    assert lutgen.verify(first.path, recipe).delta_e.mean > 10
    assert lutgen.bake(recipe, tmp_path / name, size=9)[0].verification.delta_e.mean < 1
