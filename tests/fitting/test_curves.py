"""A CLF of curves and matrices has no cube, and almost no error under OpenColorIO's default optimisation."""

import numpy as np
import pytest

from lutgen import bake, load_recipe
from tests.measuring import errors, random_signals
from tests.support import recipe_table, through_ocio

SDR = {"space": "rec709", "black": 0.1}
TONE = {"type": "tone"}
CASES = {
    "tone": ({"space": "rec2100-pq", "black": 0.005, "peak": 1000}, SDR, TONE),
    "tone to a black of 0": ({"space": "rec2100-pq", "peak": 4000}, "srgb", {**TONE, "contrast": [1.2, 1.0, 1.4]}),
    "drive values": ("rec2100-pq", {"primaries": "rec709", "transfer": "gamma:2.4", "black": 0.1}, TONE),
    "expansion": (SDR, {"space": "rec2100-pq", "peak": 1000}, TONE),
    "hlg in": ("rec2100-hlg", SDR, TONE),
    "hlg out": ({"space": "rec2100-pq", "peak": 1000}, "rec2100-hlg"),
    "legal range": ({"space": "rec2100-hlg", "range": "legal"}, {**SDR, "range": "legal"}, TONE),
    "camera log": ("arri-logc4", SDR, {**TONE, "contrast": 1.3}),
    "scene-linear in": ("acescg", SDR, TONE),
    "scene-linear out": ("rec2100-pq", "aces2065-1"),
    "linear to log": ("acescg", "acescct"),
    "another white": ("dci-p3", "rec709", TONE),
    "cdl": ("rec709", "rec709", {"type": "cdl", "slope": [1.1, 1, 0.9], "power": 1.2}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_worst_error_is_far_below_visible(tmp_path, case):
    recipe = load_recipe(recipe_table(*CASES[case]))
    (baked,) = bake(recipe, tmp_path / "a.clf")
    assert "<LUT3D" not in baked.path.read_text()
    assert errors(recipe, baked, random_signals(recipe)).max() <= 0.05
    # In a scene space, float32 rounding where the light crosses 0 counts as up to 1 ΔE, so the search may find more.
    worst = baked.verification.figures["tetrahedral"].worst
    assert worst.delta_e <= 0.05 or (recipe.target.transfer.is_scene and worst.is_rounding)
    assert baked.path.stat().st_size < 1_000_000


def test_zero_and_negative_light_give_black(tmp_path):
    (baked,) = bake(recipe_table("acescg", "srgb", TONE), tmp_path / "a.clf", verify=False)
    assert through_ocio(baked.path, [[0, 0, 0], [-1, -1, -1], [-1e-4] * 3]) == pytest.approx(0, abs=1e-9)


def test_linear_light_beyond_the_peak_follows_the_maths(tmp_path):
    recipe = load_recipe(recipe_table({"space": "acescg", "peak": 16}, SDR, TONE))
    (baked,) = bake(recipe, tmp_path / "a.clf", verify=False)
    signals = np.array([[900, 300, 2], [-0.02, 0.3, 0.1], [60000, 0, 0]])
    assert through_ocio(baked.path, signals) == pytest.approx(recipe.evaluate(signals), abs=1e-3)


def test_camera_log_to_linear_keeps_imaginary_colours_and_negative_noise(tmp_path):
    recipe = load_recipe(recipe_table("sony-slog3", "aces2065-1"))
    (baked,) = bake(recipe, tmp_path / "a.clf")
    signals = random_signals(recipe)
    expected = recipe.evaluate(signals)
    assert expected.min() < -1
    assert (2e-5 * np.abs(expected).max(axis=1) + 2e-6 >= np.abs(through_ocio(baked.path, signals) - expected).T).all()
