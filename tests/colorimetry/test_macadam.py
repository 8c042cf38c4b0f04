import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.cache import cached_values
from lutgen.colorimetry import macadam
from lutgen.colorimetry.macadam import macadam_limits
from lutgen.errors import InputError
from tests.colorimetry.optimal_colours import limit_by_linear_programming

VALUES = np.random.default_rng(0).random(50)


@pytest.mark.parametrize(
    ("x", "y", "percent"),
    [
        (0.64, 0.33, 23.9),
        (0.29, 0.60, 76.8),
        (0.30, 0.60, 77.95),
        (0.15, 0.06, 7.9),
        (0.4172, 0.5018, 94.8),
        (0.265, 0.69, 60.5),
        (0.6658, 0.3264, 20.1),
        (0.2781, 0.6653, 66.9),
        (0.1468, 0.0514, 6.6),
    ],
)
def test_check_values(x, y, percent):
    assert 100 * macadam_limits()(x, y) == pytest.approx(percent, abs=0.06)


@pytest.mark.parametrize("illuminant", ["D65", "A", "FL11"])
def test_the_table_agrees_with_linear_programming(illuminant):
    limits = macadam_limits(illuminant)
    corners = [[0.66, 0.32], [0.2, 0.72], [0.06, 0.5], [0.15, 0.06]]
    points = np.random.default_rng(3).dirichlet([0.6] * 4, 25) @ corners
    expected = [limit_by_linear_programming(x, y, illuminant) for x, y in points]
    np.testing.assert_allclose(limits(*points.T), expected, rtol=0.02)


def test_white_is_1_and_the_locus_and_beyond_are_0():
    limits = macadam_limits()
    assert limits(*limits.white) == 1
    assert limits(np.array([0.68, 0.708, 0.17, 0.131, 0.9]), np.array([0.32, 0.292, 0.797, 0.046, -0.2])).max() < 0.01


def test_colour_temperatures():
    np.testing.assert_allclose(macadam_limits("2856 K").values, macadam_limits("A").values, atol=0.01)
    assert macadam_limits(5003).white == pytest.approx((0.3457, 0.3585), abs=3e-4)


@pytest.mark.parametrize(("illuminant", "message"), [("d66", "did you mean"), ("100K", "from 1500 to 25000")])
def test_bad_illuminants(illuminant, message):
    with pytest.raises(InputError, match=message):
        macadam_limits(illuminant)


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("LUTGEN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_cached_and_fresh_tables_bake_the_same_bytes(cache, tmp_path, monkeypatch):
    for name in ("fresh.cube", "cached.cube"):
        macadam_limits.cache_clear()
        bake("rec709-to-p3-vivid", tmp_path / name, size=17, fit=False, verify=False)
        monkeypatch.setattr(macadam, "_tabulate", lambda *_: pytest.fail("the cache was not used"))
    assert (tmp_path / "fresh.cube").read_bytes() == (tmp_path / "cached.cube").read_bytes()


@pytest.mark.parametrize(
    "damage",
    [lambda d: b"", lambda d: d[:-8], lambda d: d[:-3], lambda d: d + bytes(8), lambda d: d[:-1] + bytes([d[-1] ^ 1])],
)
def test_a_damaged_cache_is_computed_again_and_mended(cache, damage):
    cached_values("key", lambda: VALUES)
    [path] = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert (cached_values("key", lambda: VALUES) == VALUES).all()
    assert (cached_values("key", pytest.fail) == VALUES).all()


def test_another_keys_table_is_not_taken(cache):
    cached_values("one", lambda: VALUES)
    [first] = cache.iterdir()
    cached_values("two", lambda: -VALUES)
    [second] = set(cache.iterdir()) - {first}
    first.replace(second)
    assert (cached_values("two", lambda: -VALUES) == -VALUES).all()


def test_an_unwritable_cache_does_no_harm(cache):
    cache.write_text("a file where the folder should be")
    assert (cached_values("key", lambda: VALUES) == VALUES).all()
    assert cache.read_text() == "a file where the folder should be"
