"""The quick ways through the maths, against NumPy's plain ones and colour-science."""

import colour
import numpy as np
import pytest

from lutgen.colorimetry.maths import at_least, at_most, clamp, either, power
from lutgen.colorimetry.transfers import pq_decode, pq_encode

AWKWARD = np.array([-np.inf, -2.0, -0.0, 0.0, 1e-9, 0.18, 1.0, 49.0, np.inf, np.nan])
PRECISIONS = pytest.mark.parametrize("precision", [np.float32, np.float64])


@PRECISIONS
@pytest.mark.parametrize("bound", [0.5, np.float64(0.5), 1])
def test_bounds_act_as_numpys_do_and_keep_the_precision(precision, bound):
    x = AWKWARD.astype(precision)
    for ours, theirs in (
        (at_least(x, bound), np.maximum(x, bound)),
        (at_most(x, bound), np.minimum(x, bound)),
        (clamp(x, 0.0, bound), np.clip(x, 0, bound)),
    ):
        assert ours.dtype == precision
        assert np.array_equal(ours, theirs, equal_nan=True)


@pytest.mark.parametrize(("precision", "error"), [(np.float32, 5e-6), (np.float64, 0)])
@pytest.mark.parametrize("exponent", [1 / 78.84375, 1 / 2.4, 1.0, 2.4])
@pytest.mark.parametrize("values", [AWKWARD, AWKWARD[4:8], AWKWARD[:0]], ids=["any", "positive", "none"])
def test_a_power_is_exactly_0_at_and_below_0(precision, error, exponent, values):
    found = power(x := values.astype(precision), exponent)
    assert found.dtype == precision
    np.testing.assert_allclose(found, np.maximum(x.astype(float), 0) ** exponent, rtol=error)


@PRECISIONS
def test_either_picks_exactly(precision):
    first, second = np.random.default_rng(1).normal(size=(2, 100)).astype(precision) * precision(1e9) ** [[1], [-1]]
    assert np.array_equal(either(first > 0, first, second), np.where(first > 0, first, second))
    assert np.array_equal(either(first > 0, 0.1, second), np.where(first > 0, 0.1, second))


def test_two_plain_numbers_keep_their_digits():
    assert either(np.array([True, False]), 0.1, 2.0**24 + 1).tolist() == [0.1, 2.0**24 + 1]


def test_pq_in_float32_is_good_to_a_thousandth_of_a_delta_e():
    """The standard's own form is 10 times further off, which is as much as a 65-point cube errs by."""
    signals = np.linspace(0, 1, 20_001, dtype=np.float32)[1:]
    light = colour.models.eotf_ST2084(signals.astype(float))
    assert 720 * np.abs(pq_encode(light.astype(np.float32)) - signals).max() < 1e-3
    assert 720 * np.abs(colour.models.eotf_inverse_ST2084(pq_decode(signals).astype(float)) - signals).max() < 1e-3
