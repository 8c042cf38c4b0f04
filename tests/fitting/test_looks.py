"""The looks that roll off for ever, in the layouts that need a cube."""

import colour
import numpy as np
import pytest

from lutgen import bake, load_recipe
from lutgen.fitting.compiler import compile_lut
from lutgen.formats.capacity import Capacity
from lutgen.targets.plan import plan
from tests.measuring import delta_e, errors, random_signals, run_baked

LOOKS = [
    ("camera", "panasonic-vlog"),
    *(pytest.param("camera", log, marks=pytest.mark.slow) for log in ("arri-logc4", "sony-slog3")),
    *(pytest.param("downmap-film", hdr, marks=pytest.mark.slow) for hdr in ("rec2100-pq", "rec2100-hlg")),
]


@pytest.mark.parametrize(("name", "space"), LOOKS)
def test_a_fitted_cube_is_close_and_no_light_dims_as_it_gets_brighter(tmp_path, name, space):
    recipe = load_recipe(name, {"source.space": space})
    (baked,) = bake(recipe, tmp_path / "a.cube", verify=False)
    assert np.percentile(errors(recipe, baked, random_signals(recipe)), 99) < 1.5

    source = recipe.source
    hues = colour.HSV_to_RGB([[hue, purity, 1] for hue in np.arange(50) / 50 for purity in (1, 0.9, 0.6)])
    lights = hues @ load_recipe("pq-to-hlg").source.primaries.matrix_to(source.primaries, "bradford").T
    signals = source.encode(lights[:, None] * np.geomspace(source.grey / 32, source.peak / 2, 150)[:, None])
    shown = recipe.target.decode(run_baked(baked, signals.reshape(-1, 3)))
    intensity = 720 * colour.RGB_to_ICtCp(colour.RGB_to_RGB(shown, "ITU-R BT.709", "ITU-R BT.2020"))[:, 0]
    ramps = intensity.reshape(len(hues), -1)
    assert (np.maximum.accumulate(ramps, axis=1) - ramps).max() < 0.5


@pytest.mark.parametrize("layout", ["3d", "shaper+3d", "1d+3d+1d", "chain"])
def test_no_layout_clips_a_down_map_at_the_sources_peak(layout):
    recipe = load_recipe("downmap-film")
    (chain,) = compile_lut(recipe.pipeline, plan(recipe.pipeline, Capacity((layout,), size=13)), fit=False)
    peak = recipe.source.peak_signal
    signals = np.array([[1, 1, 1], [1, 0.55, 0.45], [0.45, 0.55, 1]])
    expected, clipped = recipe.evaluate(signals), recipe.evaluate(signals.clip(0, peak))
    assert (delta_e(recipe, chain(signals), expected) < delta_e(recipe, clipped, expected) / 3).all()
