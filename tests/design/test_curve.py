import json

import colour
import numpy as np
import pytest
from colour import models

from lutgen.colorimetry.composite import PUBLISHED_CURVES, parse_composite
from lutgen.design.curve import design_curve
from lutgen.design.curve_steps import Goal, Steps
from lutgen.media.image_writer import write_picture
from lutgen.recipe.loading import load_recipe


@pytest.fixture(scope="module")
def design():
    return design_curve()


def worst_step(light, floor):
    ictcp = colour.RGB_to_ICtCp(light[:, None] * np.ones(3))
    return colour.difference.delta_E_ITP(ictcp[:-1], ictcp[1:])[light[1:] > floor].max()


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("srgb alone", "76.3"),
        ("gamma:2.1, srgb", "0.945"),
        ("gamma:2.7, srgb", "0.890"),
        ("gamma:2.91, bt709", "0.855"),
        ("gamma:1.42, srgb, srgb", "0.782"),
        ("gamma:1.9, bt709, bt709", "0.761"),
        ("PQ to 5000", "0.652"),
        ("gamma:1.25, pq", "0.817"),
    ],
)
def test_the_search_finds_the_published_gammas_and_steps(design, name, step):
    assert {curve.name: f"{curve.delta_e:#.3g}" for curve in design.ranking}[name] == step


def test_the_named_curves_carry_the_gammas_that_the_search_finds(design):
    found = {curve.blocks for curve in design.ranking}
    for name in ("gamma-bt709", "gamma-srgb-srgb", "gamma-bt709-bt709"):
        assert tuple(PUBLISHED_CURVES[name].spellings) in found


def test_standard_curves_agree_with_colour_science(design):
    signal, steps = np.linspace(0, 1, 1024), {curve.name: curve.delta_e for curve in design.ranking}
    hlg = models.eotf_BT2100_HLG(signal[:, None] * np.ones(3), L_W=5000)[:, 1]
    assert steps["HLG at 5000"] == pytest.approx(worst_step(hlg, 0.005))
    assert steps["gamma:2.4 alone"] == pytest.approx(worst_step(5000 * signal**2.4, 0.005))
    assert steps["PQ to 10000"] == pytest.approx(720 / 1023)


def test_the_verdict_says_where_pq_wins(design):
    assert [curve.delta_e for curve in design.ranking] == sorted(curve.delta_e for curve in design.ranking)
    assert "PQ wins on ΔE" in design.verdict()
    assert "PQ loses on ΔE" in design_curve(floor=1, peak=1000, chains=["gamma, log"]).verdict()


@pytest.mark.parametrize(("by", "measure"), [("delta-e", "delta_e"), ("barten", "barten")])
@pytest.mark.parametrize(("floor", "peak", "bits", "codes"), [(0.05, 1000, 8, "full"), (0.001, 10000, 10, "legal")])
def test_the_search_matches_trying_every_gamma(by, measure, floor, peak, bits, codes):
    goal = Goal(floor, peak, bits, codes)
    every = (Steps.of(parse_composite([f"gamma:{g / 100}", "srgb"]), goal) for g in range(100, 500))
    found = design_curve(floor=floor, peak=peak, bits=bits, range=codes, by=by, chains=["gamma, srgb"]).winner
    assert getattr(found, measure) == pytest.approx(min(getattr(s, measure).max() for s in every), rel=2e-3)


def test_the_written_recipe_has_the_reported_step(cli, tmp_path):
    options = "--peak", 2000, "--floor", 0.01, "--bits", 12, "--range", "legal", "--chain", "log,inverse:gamma"
    outcome = cli("design", "curve", *options, "-o", "best.toml", "--plot", "steps.png", "--json")
    codes = np.arange(256, 3761)[:, None] * np.ones(3) / 4095
    light = load_recipe(tmp_path / "best.toml").target.decode(codes)[:, 1]
    assert light[-1] == pytest.approx(2000)
    assert json.loads(outcome.out)["winner"]["delta_e"] == pytest.approx(worst_step(light, 0.01))
    assert (tmp_path / "steps.png").read_bytes().startswith(b"\x89PNG")


def test_pictures_give_the_levels_and_weigh_the_mean(tmp_path):
    for number, (darkest, brightest) in enumerate([(0.2, 2), (0.2, 2), (0.5, 612.3)]):
        ramp = np.geomspace(darkest, brightest, 4000).reshape(40, 100, 1) * np.ones(3)
        write_picture(tmp_path / f"shot.{number}.exr", ramp, depth="float")
    shot = {"pictures": tmp_path / "shot.#.exr", "source": "p3-d65-nits", "chains": ["gamma, srgb"]}
    worst, mean = design_curve(**shot), design_curve(**shot, by="mean")
    assert (worst.goal.floor, worst.goal.peak) == (pytest.approx(0.2, rel=0.03), 613)
    assert mean.winner.mean_delta_e < worst.winner.mean_delta_e
    assert mean.winner.delta_e > worst.winner.delta_e
    recipe = worst.to_recipe()
    assert recipe.pipeline.is_per_channel
    assert recipe.evaluate([613] * 3) == pytest.approx([1] * 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--peak", "nan"], "from 1 to 10000"),
        (["--floor", "0"], "half the peak"),
        (["--bits", "40"], "from 8 to 16"),
        (["--chain", "gamma,srbg"], "did you mean 'srgb'"),
        (["--chain", "gamma,log,gamma"], "at most 2"),
        (["absent.exr", "--from", "pq"], "no such file"),
        (["-o", "best.cube"], "must end in .toml"),
        (["--plot", "steps.gif"], ".png, .svg or .pdf"),
    ],
)
def test_bad_options(cli, options, message):
    outcome = cli("design", "curve", *options)
    assert outcome.status == 2
    assert message in outcome.err
