import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.errors import InputError
from lutgen.recipe.blending import blend_recipes
from lutgen.recipe.loading import load_recipe
from tests.support import recipe_table

SIGNALS = 0.9 * np.random.default_rng(4).random((100, 3))


def approved(peak, black, *stages, space="p3-d65-pq", source_peak=4000):
    target = {"space": space, "peak": peak, "black": black}
    return load_recipe(recipe_table({"space": "pq", "peak": source_peak}, target, *stages, name=f"at{peak}"))


def tone(**keys):
    return {"type": "tone"} | keys


DIM = approved(100, 0.1, {"type": "gamut", "knee": 0.8}, tone(mid=[26, 10], contrast=[1.2, 1.2, 1.4], key=0.5))
BRIGHT = approved(1600, 0.001, {"type": "gamut"}, tone(mid=[26, 40]))


def test_half_way_in_log_peak():
    table = blend_recipes(DIM, BRIGHT, 400).to_dict()
    assert table["target"] == {"space": "p3-d65-pq", "peak": 400, "black": 0.01}
    assert table["stage"] == [{"type": "gamut", "knee": 0.9}, tone(mid=[26, 20], contrast=[1.1, 1.1, 1.2], key=0.25)]


@pytest.mark.parametrize(
    "pair",
    [
        (DIM, BRIGHT),
        (approved(100, 0, tone()), approved(1600, 0.01, tone(mid=[20, 30], white=[2000, 1500]))),
        (approved(100, 0.1, tone(mid="ratio", factor=9)), approved(1600, 0.1, tone(mid="geometric"))),
    ],
)
def test_each_end_is_the_approved_recipe(pair):
    for end in pair:
        for order in (pair, pair[::-1]):
            assert_allclose(blend_recipes(*order, end.target.peak).evaluate(SIGNALS), end.evaluate(SIGNALS), atol=1e-6)


def test_displays_of_different_kinds_need_the_new_ones_space():
    pair = approved(100, 0.1, tone(), space="rec709"), approved(1600, 0.001, tone())
    with pytest.raises(InputError, match="space='SPACE'"):
        blend_recipes(*pair, 400)
    target = blend_recipes(*pair, 400, space="display-p3", black=0.3).target
    assert (target.name, target.black, target.peak) == ("display-p3", 0.3, 400)


@pytest.mark.parametrize(
    ("second", "peak", "message"),
    [
        (approved(1600, 0, tone()), 2000, "from 100 to 1600"),
        (approved(1600, 0, tone()), float("nan"), "from 100 to 1600"),
        (approved(100, 0, tone()), 100, "nothing lies between"),
        (approved(1600, 0), 400, "tone against none"),
        (approved(1600, 0, tone(), source_peak=1000), 400, "sources differ"),
        (approved(1600, 0, tone(apply="max")), 400, "apply is 'channels' in one and 'max' in the other"),
        (approved(1600, 0, tone(ambient=50)), 400, "ambient is not set in one"),
    ],
)
def test_refusals(second, peak, message):
    with pytest.raises(InputError, match=message):
        blend_recipes(approved(100, 0, tone()), second, peak)


def test_the_command_prints_or_writes_the_recipe_and_never_over_an_input(cli, tmp_path):
    (tmp_path / "dim.toml").write_text(DIM.to_toml())
    (tmp_path / "bright.toml").write_text(BRIGHT.to_toml())
    command = "blend", "dim.toml", "bright.toml", "--peak", 400
    printed = cli(*command)
    assert tomllib.loads(printed.out)["stage"][1]["mid"] == [26, 20]
    assert cli(*command, "-o", "between.toml").status == 0
    assert (tmp_path / "between.toml").read_text() == printed.out
    assert cli(*command, "-o", "dim.toml").status == 2
    assert cli(*command, "-o", "between.cube").status == 2
    assert (tmp_path / "dim.toml").read_text() == DIM.to_toml()
