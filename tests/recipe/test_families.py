"""Built-in recipes that are named after the sides that they are given."""

import pytest

from lutgen.errors import InputError
from lutgen.recipe.families import FAMILIES
from lutgen.recipe.loading import builtin_paths, load_recipe


@pytest.mark.parametrize("key", FAMILIES)
def test_each_file_has_the_heading_of_its_own_sides(key):
    recipe = load_recipe(key)
    assert FAMILIES[key].heading(recipe.source, recipe.target) == {
        "name": recipe.name,
        "description": recipe.description,
    }
    assert recipe.name not in builtin_paths()


def test_a_bake_is_named_and_titled_after_its_sides(cli, tmp_path):
    assert cli("bake", "camera", "--from", "vlog", "--size", "5", "--no-fit", "--no-verify").status == 0
    text = (tmp_path / "panasonic-vlog-to-rec709-look.cube").read_text()
    assert "# Name: panasonic-vlog-to-rec709-look" in text
    assert "logc4" not in text


@pytest.mark.parametrize(
    "settings, peak, name",
    [
        ({"target": {"space": "pq"}}, 1000, "rec2100-pq"),
        ({"target.space": "pq"}, 1000, "rec2100-pq"),
        ({"target": {"space": "pq"}, "target.peak": 4000}, 4000, "rec2100-pq-4000nits"),
        ({"target": {"space": "pq", "peak": 10000}}, 10000, "rec2100-pq-10000nits"),
        ({"target.space": "p3-d65-nits"}, 1000, "p3-d65-nits"),
    ],
)
def test_an_open_peak_is_1000_unless_told(settings, peak, name):
    recipe = load_recipe("camera", settings)
    assert (recipe.target.peak, recipe.name) == (peak, f"arri-logc4-to-{name}-look")
    assert f"{peak} cd/m2" in recipe.description


def test_a_filled_in_peak_does_not_follow_to_an_sdr_display():
    assert load_recipe("camera", {"target.space": "pq"}).with_settings({"target.space": "srgb"}).target.peak == 100


def test_a_name_or_description_of_the_users_own_stays():
    recipe = load_recipe("camera", {"source.space": "vlog", "description": "Day 3"}).with_settings(
        {"target.space": "p3"}
    )
    assert (recipe.name, recipe.description) == ("panasonic-vlog-to-p3-d65-look", "Day 3")
    assert load_recipe("camera", {"name": "show", "source.space": "vlog"}).name == "show"
    assert load_recipe("logc4-to-rec709", {"source.space": "vlog"}).name == "logc4-to-rec709"


@pytest.mark.parametrize(
    "key, settings, words",
    [
        ("camera", {"source.space": "pq"}, "rec2100-pq is HDR; use the recipe downmap-film"),
        ("camera", {"source.space": "rec709", "target.space": "hlg"}, "use the recipe upmap-live"),
        ("camera", {"target.space": "acescg"}, "target must be SDR or HDR.*plain conversion"),
        ("downmap-film", {"source": {"space": "vlog"}}, "use the recipe camera"),
        ("downmap-live", {"target.space": "pq"}, "use the recipe downmap-film"),
        ("camera", {"source": 3}, r"a \[source\] table is needed"),
    ],
)
def test_a_wrong_kind_of_side_names_the_right_recipe(key, settings, words):
    with pytest.raises(InputError, match=words):
        load_recipe(key, settings)
