import os

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.formats import read_lut
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.lut_files import recipe_of_tables
from tests.formats.by_hand import COLOURS, LINE_STYLES, cube_text, curve_text, look, precisely_in_ocio, save
from tests.support import recipe_table, through_ocio

QUICK = {"size": 5, "fit": False, "verify": False}
TEXT = (
    'format = 1\nname = "café"\n[source]\nspace = "rec2100-pq"\npeak = 1000\n'
    '[target]\nspace = "rec709"\n[[stage]]\ntype = "tone"\ncontrast = 1.1\n'
)
REORDERED = (
    'name = "café"\nformat = 1\n[[stage]]\ncontrast = 1.1\ntype = "tone"\n'
    '[target]\nspace = "Rec.709"\n[source]\npeak = 1000\nspace = "REC2100-PQ"\n'
)


@pytest.mark.parametrize("name", ["a.toml", "Ä.TOML", "a.toml.txt"])
@pytest.mark.filterwarnings("ignore::lutgen.errors.InputWarning")  # for Latin-1
def test_a_recipe_as_people_save_it(name, tmp_path):
    expected = load_recipe(save(tmp_path / "clean.toml", TEXT)).evaluate(COLOURS)
    for style, respell in (LINE_STYLES | {"reordered": lambda _: REORDERED}).items():
        recipe = load_recipe(str(save(tmp_path / name, respell(TEXT))))
        assert recipe.name == "café", style
        assert_array_equal(recipe.evaluate(COLOURS), expected, style)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("peak = 1,5", "with a point"),
        ("space = “pq”", "straight quotes"),
        (r'file = "C:\LUTs\a.cube"', "forward slashes"),
    ],
)
def test_a_usual_slip_in_toml_is_named(line, advice, tmp_path):
    with pytest.raises(InputError, match=f"line 2.*{advice}"):
        load_recipe(save(tmp_path / "a.toml", f"format = 1\n{line}\n"))


def test_a_foreign_lut_is_a_recipe_of_one_stage_whose_spaces_the_user_states(cli, tmp_path):
    path = save(tmp_path / "show.cube", cube_text(lambda x: 1.5 * look(x) - 0.2))
    assert "assumes rec709" in load_recipe(path).cautions()[0]
    status, _, err = cli("bake", path, "--from", "logc4", "--to", "p3-d65", "-o", "b.cube", "--size", 9, "--no-fit")
    assert (status, err) == (0, "")
    assert_allclose(through_ocio(tmp_path / "b.cube", COLOURS), through_ocio(path, COLOURS), atol=2e-6)
    shown = cli("show", "b.cube").out
    assert 'type = "lut"' in shown and 'space = "logc4"' in shown


def test_a_1d_lut_stays_one_between_any_two_spaces(cli, tmp_path):
    path = save(tmp_path / "a.cube", curve_text([-0.1, 0.3, 1.2]))
    assert cli("bake", path, "--from", "pq", "--to", "rec709", "-o", "b.spi1d", "--size", 5, "--no-fit").status == 0
    assert_allclose(through_ocio(tmp_path / "b.spi1d", COLOURS), precisely_in_ocio(path, COLOURS), atol=1e-6)


def test_a_lut_for_linear_light_is_not_baked_as_if_it_ended_at_1(tmp_path):
    path = save(tmp_path / "a.cube", cube_text(header="LUT_3D_INPUT_RANGE 0 16\n"))
    with pytest.raises(InputError, match="needs a shaper"):
        bake(path, tmp_path / "b.cube", **QUICK)
    assert "takes values up to 16" in " ".join(load_recipe(path, {"source": {"space": "rec709"}}).cautions())


def test_our_own_lut_gives_its_recipe_until_its_table_is_changed(cli, tmp_path):
    path = tmp_path / "a.cube"
    bake("hdr10-to-sdr", path, **QUICK)
    assert cli("show", path).out == cli("show", "hdr10-to-sdr").out
    assert_allclose(recipe_of_tables(read_lut(path)).evaluate(COLOURS), through_ocio(path, COLOURS), atol=1e-6)
    with pytest.raises(InputError, match="is an input"):
        bake(path, path, **QUICK)
    save(path, path.read_text().replace("\n0.000000 0.000000 0.000000", "\n0.200000 0.000000 0.000000", 1))
    recipe = load_recipe(path)
    assert (recipe.source.name, [stage.type for stage in recipe.stages]) == ("rec2100-pq", ["lut"])
    assert recipe.evaluate([0, 0, 0]).tolist() == [0.2, 0, 0]


def test_our_own_lut_keeps_its_colours_when_a_file_of_its_recipe_is_regraded(tmp_path):
    grade, baked = save(tmp_path / "grade.cube", cube_text()), tmp_path / "baked.cube"
    bake(grade, baked, **QUICK)
    os.utime(save(grade, cube_text(lambda x: x / 2)), (baked.stat().st_mtime + 60,) * 2)
    assert_allclose(load_recipe(baked).evaluate(COLOURS), through_ocio(baked, COLOURS), atol=1e-6)


def test_the_tables_of_our_own_legal_range_lut_are_not_scaled_twice(tmp_path):
    sides = {"space": "pq", "range": "legal", "bits": 12}, {"space": "rec709", "range": "legal", "bits": 12}
    for table in (recipe_table(*sides), recipe_table(sides[0], sides[1] | {"bits": 8})):
        bake(table, path := tmp_path / "a.cube", **QUICK)
        assert_allclose(recipe_of_tables(read_lut(path)).evaluate(COLOURS), through_ocio(path, COLOURS), atol=1e-6)


def test_a_damaged_record_spoils_only_the_record(cli, tmp_path):
    bake("hdr10-to-sdr", path := tmp_path / "a.cube", **QUICK)
    before = cli("eval", path, stdin="0.5 0.4 0.3")
    save(path, path.read_text().replace(".", ","))
    after = cli("eval", path, stdin="0.5 0.4 0.3")
    assert after.out == before.out and "embedded recipe is damaged" in after.err
    assert cli("verify", path).status == 2


@pytest.mark.parametrize("spelling", ["luts/a.cube", r"luts\a.cube", r"D:\elsewhere\b.cube"])
def test_a_file_is_found_from_the_recipe_s_folder(spelling, tmp_path):
    (tmp_path / "luts").mkdir()
    path = save(tmp_path / ("b.cube" if "b.cube" in spelling else "luts/a.cube"), cube_text())
    recipe = save(tmp_path / "a.toml", TEXT.partition("[[")[0] + f"[[stage]]\ntype = 'lut'\nfile = '{spelling}'\n")
    assert load_recipe(recipe).files == (path.resolve(),)


def test_levels_in_nits_are_not_kept_as_scene_values():
    scene = load_recipe("hdr10-to-sdr", {"target.space": "acescg"})
    assert scene.to_dict()["target"] == {"space": "acescg"}
    assert scene.evaluate([0, 0, 0]).max() < 1e-6
    stated = load_recipe("hdr10-to-sdr", {"source.peak": 16, "source.space": "slog3"})
    assert stated.to_dict()["source"] == {"space": "slog3", "peak": 16}
    assert load_recipe("hdr10-to-sdr", {"target.space": "srgb"}).target.black == 0.1
