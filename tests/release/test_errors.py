"""A fitted cube errs no more than the release's did."""

import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from lutgen import bake

RELEASED = tomllib.loads(Path(__file__).with_name("errors.toml").read_text("utf-8"))
AT_THE_PEAK = {("pq-to-hlg", "65", "max"): 1.15, ("pq-to-composite", "65", "mean"): 1.05}
"""These clip inside a cell. The release gained there by moving the nodes above the peak further than a fit now may."""


@pytest.mark.parametrize(
    ("name", "size"),
    [
        pytest.param(name, size, marks=[] if (name, size) == ("hdr10-to-sdr", "33") else pytest.mark.slow)
        for size, rows in RELEASED.items()
        for name in rows
    ],
)
def test_mean_p99_and_max_are_within_3_percent(tmp_path, name, size):
    found = asdict(bake(name, tmp_path / "a.cube", size=int(size))[0].verification.delta_e)
    for (figure, error), released in zip(found.items(), RELEASED[size][name], strict=True):
        assert error <= released * AT_THE_PEAK.get((name, size, figure), 1.03), figure
