"""Fitted LUTs against plainly sampled ones, on signals that the fit never saw."""

from functools import cache

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen import bake, load_recipe
from lutgen.fitting.compiler import compile_lut
from lutgen.formats.capacity import Capacity
from lutgen.recipe.loading import builtin_paths
from lutgen.recipe.pipeline import build_pipeline
from lutgen.targets.plan import plan
from tests.measuring import PICTURES, delta_e, errors, picture_signals, random_signals, run_baked, spread
from tests.support import recipe_table, sample, through_ocio

SDR = {"space": "rec709", "black": 0.1}
HDR10 = {"space": "rec2100-pq", "black": 0.005, "peak": 1000}
QUICK = ("hdr10-to-sdr", "logc4-to-rec709", "rec2020-to-rec709", "rgb-to-rgbw", "sdr-to-hdr10")
EVERY_RECIPE = [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in builtin_paths()]


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A built-in recipe, with its plain and its fitted 17-point cube."""

    @cache
    def baked(name):
        recipe, folder = load_recipe(name), tmp_path_factory.mktemp("fit")
        return recipe, *(bake(recipe, folder / f"{fit}.cube", size=17, fit=fit, verify=False)[0] for fit in (0, 1))

    return baked


@pytest.mark.parametrize("name", EVERY_RECIPE)
def test_a_fitted_cube_beats_plain_sampling(pair, name):
    # Both measure 0.756. No cell can follow the fine creases of the first, or the clip in the second.
    mean = 0.765 if name in ("rec709-to-p3-vivid", "pq-to-composite") else 0.75
    recipe, plain, fitted = pair(name)
    signals = random_signals(recipe, 100_000)
    ratios = spread(errors(recipe, fitted, signals)) / spread(errors(recipe, plain, signals))
    assert (ratios <= [mean, 0.8, 1.05]).all(), ratios


@pytest.mark.parametrize("name", EVERY_RECIPE)
def test_a_fit_keeps_black_white_and_greys(pair, name):
    recipe, plain, fitted = pair(name)
    ends = np.array([[0.0] * 3, [1.0] * 3])
    outputs = recipe.pipeline.outputs
    assert run_baked(fitted, ends)[:, :outputs] == pytest.approx(recipe.evaluate(ends), abs=1e-6)
    greys = run_baked(fitted, np.linspace(*ends, 1024))[:, :3]
    assert np.ptp(greys, axis=1).max() < 2e-6
    least = np.diff(run_baked(plain, np.linspace(*ends, 1024))[:, :3], axis=0).min()
    assert np.diff(greys, axis=0).min() >= least - 1e-6


@pytest.mark.parametrize("name", EVERY_RECIPE)
def test_a_fit_adds_no_ripple_to_the_pure_hues_and_stays_in_range(pair, name):
    _, plain, fitted = pair(name)
    for hue in list(np.ndindex(2, 2, 2))[1:-1]:
        ramp = np.linspace((0, 0, 0), hue, 257)
        assert run_baked(fitted, ramp) == pytest.approx(run_baked(plain, ramp), abs=2e-6)
    nodes = np.array(list(np.ndindex(17, 17, 17))) / 16
    assert run_baked(fitted, nodes).min() >= run_baked(plain, nodes).min() - 1e-6
    assert run_baked(fitted, nodes).max() <= run_baked(plain, nodes).max() + 1e-6


@pytest.mark.parametrize("name", ["hdr10-to-sdr", "rec2020-to-rec709"])
def test_a_fit_is_no_worse_on_any_real_picture(pair, name):
    for picture in PICTURES:
        sample(f"images/{picture}")
    recipe, plain, fitted = pair(name)
    for picture, signals in picture_signals(recipe):
        assert errors(recipe, fitted, signals).mean() <= errors(recipe, plain, signals).mean(), picture


def test_no_fit_holds_the_maths_at_every_node(pair):
    recipe, plain, _ = pair("hdr10-to-sdr")
    nodes = np.array(list(np.ndindex(17, 17, 17))) / 16
    assert run_baked(plain, nodes) == pytest.approx(recipe.evaluate(nodes), abs=1e-6)


def test_a_shaper_halves_the_error_and_makes_black_and_white_exact(pair, tmp_path):
    recipe, plain, _ = pair("hdr10-to-sdr")
    (shaped,) = bake(recipe, tmp_path / "shaped.cube", format="cube-resolve", size=17)
    signals = random_signals(recipe)
    assert errors(recipe, shaped, signals).mean() <= 0.5 * errors(recipe, plain, signals).mean()
    ends = recipe.source.encode([[0.005] * 3, [1000] * 3])
    assert run_baked(shaped, ends) == pytest.approx(np.array([[0] * 3, [1] * 3]), abs=0.3 / 1023)
    assert any("raise source.peak" in note for note in shaped.notes)
    # Above the peak it parts from the maths, but still rises and stays in range.
    bright = run_baked(shaped, np.linspace((0.7, 0.55, 0.5), (1, 0.8, 0.7), 200))
    assert bright.max() <= 1
    assert np.diff(bright @ recipe.target.primaries.weights).min() > -1e-4


def test_a_clf_takes_the_matrix_and_the_clip_out_of_the_cube(tmp_path):
    recipe = load_recipe(recipe_table(HDR10, SDR, {"type": "tone", "saturation": 1.15}))
    (chain,) = bake(recipe, tmp_path / "a.clf", size=17)
    (large,) = bake(recipe, tmp_path / "a.cube", size=33, fit=False, verify=False)
    assert "matrix" in chain.shape.partition("cube")[0]
    signals = random_signals(recipe)
    assert (spread(errors(recipe, chain, signals)) < spread(errors(recipe, large, signals))).all()


def test_the_fit_follows_the_destinations_interpolation(tmp_path):
    recipe = load_recipe("hdr10-to-sdr")
    signals = random_signals(recipe)
    found = {}
    for method in ("tetrahedral", "trilinear"):
        (chain,) = compile_lut(recipe.pipeline, plan(recipe.pipeline, Capacity(("3d",), size=17, interpolation=method)))
        rows = "\n".join(" ".join(map(str, row)) for row in chain.cube.red_fastest().tolist())
        (tmp_path / "a.cube").write_text(f"LUT_3D_SIZE 17\n{rows}\n")
        actual = through_ocio(tmp_path / "a.cube", signals, ocio.INTERP_LINEAR)
        found[method] = delta_e(recipe, actual, recipe.evaluate(signals)).mean()
    assert found["trilinear"] < found["tetrahedral"]


def test_the_fit_works_round_coarse_codes():
    recipe = load_recipe("hdr10-to-sdr")
    signals = random_signals(recipe)
    (floats,), (codes,) = (
        compile_lut(recipe.pipeline, plan(recipe.pipeline, Capacity(("3d",), size=17, max_code=top)))
        for top in (None, 63)
    )
    assert np.array_equal(codes.cube.table, np.rint(codes.cube.table * 63) / 63)
    floats.cube.table[:] = np.rint(floats.cube.table * 63) / 63
    aware, rounded = (delta_e(recipe, chain(signals), recipe.evaluate(signals)).mean() for chain in (codes, floats))
    assert aware < rounded


def test_an_identity_stays_an_identity():
    space = load_recipe("rec2020-to-rec709").target
    (chain,) = compile_lut(build_pipeline(space, space), plan(build_pipeline(space, space), Capacity(("3d",), size=5)))
    assert chain.cube.table == pytest.approx(np.moveaxis(np.indices((5, 5, 5)), 0, -1) / 4, abs=1e-12)


@pytest.mark.parametrize(
    ("source", "target", "stages", "size"),
    [
        ("srgb", "p3-d65", [{"type": "gamut", "space": "yuv", "knee": 0.8}], 5),
        ("acescg", "acescg", [{"type": "tone", "apply": "luminance"}], 5),
        ("sony-slog3", "acescct", [{"type": "tone", "apply": "max"}], 9),
    ],
)
@pytest.mark.slow
def test_an_awkward_clf_still_passes(tmp_path, source, target, stages, size):
    (baked,) = bake(recipe_table(source, target, *stages), tmp_path / "a.clf", size=size)
    assert baked.verification.delta_e.mean <= 1.25 * baked.verification.plain.mean + 0.01


def test_a_shaper_keeps_super_whites(tmp_path):
    legal = {"space": "rec2020", "range": "legal"}
    recipe = load_recipe(recipe_table(legal, {"space": "rec709", "range": "legal", "super_whites": True}))
    (baked,) = bake(recipe, tmp_path / "a.cube", format="cube-resolve", size=9, fit=False)
    assert run_baked(baked, [[0.98] * 3]) == pytest.approx(0.98, abs=2 / 1023)
    assert not any("shaper ends" in note for note in baked.notes)


def test_making_white_exact_never_moves_a_node_out_of_bounds(tmp_path):
    stage = {"type": "cdl", "saturation": 0.8, "power": 1.1}
    table = recipe_table({"space": "rec709", "range": "legal"}, {"primaries": "rec709", "transfer": "linear"}, stage)
    assert bake(table, tmp_path / "a.cube", size=17)[0].verification.passed


@pytest.mark.parametrize("name", ["hdr10-to-sdr", pytest.param("pq-to-hlg", marks=pytest.mark.slow)])
def test_above_the_peak_a_fit_is_no_worse_than_plain_sampling(pair, name):
    recipe, plain, fitted = pair(name)
    signals = np.vstack([np.random.RandomState(3).rand(60_000, 3), [[0.900, 0.993, 0.968]]])
    signals = signals[signals.max(axis=1) > recipe.source.peak_signal]
    assert (spread(errors(recipe, fitted, signals)) <= 1.01 * spread(errors(recipe, plain, signals))).all()
    beyond = signals[signals.max(axis=1) > recipe.source.peak_signal + 2 / 16]
    assert np.array_equal(run_baked(fitted, beyond), run_baked(plain, beyond))


@pytest.mark.parametrize("name", ["a.cube", pytest.param("a.clf", marks=pytest.mark.slow)])
def test_the_bytes_do_not_depend_on_the_number_of_cores(tmp_path, monkeypatch, name):
    found = []
    for count in (1, 3):
        monkeypatch.setattr("lutgen.parallel.cores", lambda count=count: count)
        found.append(bake("hdr10-to-sdr", tmp_path / name, size=13, verify=False)[0].path.read_bytes())
    assert found[0] == found[1]


@pytest.mark.slow
def test_a_fit_gains_where_drives_cross_their_clip(tmp_path):
    recipe = load_recipe("rgb-to-rgbw")
    plain, fitted = (bake(recipe, tmp_path / f"{fit}.clf", fit=fit, verify=False)[0] for fit in (0, 1))
    signals = random_signals(recipe)
    assert errors(recipe, fitted, signals).mean() <= 0.75 * errors(recipe, plain, signals).mean()
