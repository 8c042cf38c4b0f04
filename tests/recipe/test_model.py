"""Recipes: what they mean, and how they are refused."""

import json
import tomllib

import colour
import numpy as np
import pytest

from lutgen import InputError, load_recipe
from lutgen.recipe.loading import builtin_paths
from lutgen.recipe.settings import parse_setting
from tests.support import recipe_table


def test_no_stages_is_a_colorimetric_conversion():
    signals = np.random.default_rng(0).uniform(0, 1, (200, 3))
    light = 100 * colour.RGB_to_RGB(colour.cctf_decoding(signals), "sRGB", "ITU-R BT.2020")
    recipe = load_recipe(recipe_table("srgb", "rec2100-pq"))
    # colour-science's sRGB matrix is the standard's rounded one.
    assert recipe.evaluate(signals) == pytest.approx(colour.models.eotf_inverse_ST2084(light), abs=2e-4)


def test_whites_are_adapted_only_when_asked():
    kept, adapted = (load_recipe(recipe_table("acescg", "srgb", adaptation=how)) for how in ("none", "bradford"))
    assert np.ptp(kept.evaluate([0.18] * 3)) > 0.01
    assert "whites differ" in kept.cautions()[-1]
    assert adapted.evaluate([0.18] * 3) == pytest.approx([colour.cctf_encoding(0.18)] * 3, abs=1e-9)


@pytest.mark.parametrize("name", builtin_paths())
def test_show_prints_toml_that_is_the_same_recipe(cli, name):
    assert tomllib.loads(cli("show", name).out) == tomllib.loads(builtin_paths()[name].read_text("utf-8"))


def test_any_name_survives_being_shown(cli):
    name = 'a "b"\\ \n[c] é\x7f'
    assert tomllib.loads(load_recipe("hdr10-to-sdr", {"name": name}).to_toml())["name"] == name


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "upgrade lutgen"),
        ({"format": True}, "write format = 1"),
        ({"stages": []}, "did you mean 'stage'"),
        ({"stage": {"type": "tone"}}, "two brackets"),
        ({"stage": [{"type": "tonne"}]}, "stage 1: unknown stage type 'tonne'; did you mean 'tone'"),
        ({"stage": [{"contrast": 1}]}, "type is missing"),
        ({"stage": [{"type": "tone", "contrast": float("nan")}]}, "from 0.25 to 3"),
        ({"source": "rec709"}, "a [source] table is needed"),
        ({"source": {"space": "rec709", "peek": 1}}, "[source]: unknown key 'peek'; did you mean 'peak'"),
        ({"source": {"space": "rec709", "black": 200}}, "must be below peak"),
        ({"source": {"space": "rec2100-pq", "peak": 20000}}, "PQ ends at 10000"),
        ({"target": {"primaries": "rec709"}}, "both primaries and transfer"),
        ({"target": {"primaries": [[0, 0], [0.1, 0.1], [0.5, 0.5]], "transfer": "srgb"}}, "on one line"),
        ({"target": {"space": "rec709", "white": [0.8, 0.1]}}, "outside the triangle"),
        ({"target": {"space": "rec709", "transfer": "gamma:0"}}, "from 0.1 to 10"),
    ],
)
def test_errors_name_the_place_and_the_fix(change, words):
    with pytest.raises(InputError) as error:
        load_recipe(recipe_table("rec709", "rec709") | change)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5", 1.5), (".5", 0.5), ("[10, 8]", [10, 8]), ("10,8", [10, 8]), ("True", True), ("gamma:2.4", "gamma:2.4")],
)
def test_a_setting_is_read_as_people_type_it(text, value):
    assert parse_setting(f"key = {text}") == ("key", value)


@pytest.mark.parametrize("key", ["contrast", "tone.contrast", "stage.2.contrast", "stage.tone.contrast"])
def test_a_stage_is_found_by_type_number_or_key(key):
    assert load_recipe("hdr10-to-sdr", {key: 1.25}).stages[1].contrast == 1.25


def test_a_setting_that_fits_two_stages_is_refused():
    twice = recipe_table("rec709", "rec709", {"type": "tone"}, {"type": "tone"})
    with pytest.raises(InputError, match=r"stage\.1\.key or stage\.2\.key"):
        load_recipe(twice, {"tone.key": 1})


def test_list_gives_every_topic_as_json(cli):
    topics = json.loads(cli("list", "--json").out)
    assert {"rec709", "acescct", "apple-log"} <= {entry["name"] for entry in topics["spaces"]}
    assert all(known["help"] and known["values"] for stage in topics["stages"] for known in stage["parameters"])
    assert [cli("list", topic).status for topic in topics] == [0] * 5
