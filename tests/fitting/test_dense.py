import numpy as np
import pytest

from lutgen.applying.processing import Tally, baked_operations
from lutgen.colorimetry.itp import distance
from lutgen.fitting.compiler import compile_lut
from lutgen.fitting.dense import dense_chains
from lutgen.formats import find_format
from lutgen.recipe.loading import load_recipe
from lutgen.targets.plan import plan


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hdr10-to-sdr", "logc4-to-rec709", "sdr-to-hdr10"])
def test_a_dense_cube_errs_less_than_a_fitted_clf(name):
    pipeline = load_recipe(name).pipeline
    signals = np.random.default_rng(0).uniform(0, pipeline.source.peak_signal, (20000, 3))
    expected = pipeline.to_itp(pipeline(signals))
    [fitted] = compile_lut(pipeline, plan(pipeline, find_format("clf").capacity))
    dense, clf = (
        distance(pipeline.to_itp(chain(signals)), expected) for chain in (dense_chains(pipeline)[0].chain, fitted)
    )
    assert dense.mean() < clf.mean() / 2 and dense.max() < clf.max()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["camera", "downmap-film"])
def test_a_long_chain_of_curves_stays_close_down_into_the_noise(name):
    recipe = load_recipe(name)
    signals = (np.random.default_rng(0).random((40000, 3)) ** 2).astype(np.float32)
    [operation] = baked_operations(recipe)
    actual, expected = operation(signals.copy(), Tally()).astype(float), recipe.pipeline(signals)
    assert distance(recipe.pipeline.to_itp(actual), recipe.pipeline.to_itp(expected)).max() < 1
