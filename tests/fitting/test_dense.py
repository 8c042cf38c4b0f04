import numpy as np
import pytest

from lutgen.colorimetry.itp import distance
from lutgen.fitting.compiler import compile_lut
from lutgen.fitting.dense import dense_chain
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
    dense, clf = (distance(pipeline.to_itp(chain(signals)), expected) for chain in (dense_chain(pipeline)[0], fitted))
    assert dense.mean() < clf.mean() / 2 and dense.max() < clf.max()
