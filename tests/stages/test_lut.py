import numpy as np
import PyOpenColorIO as ocio
import pytest
from numpy.testing import assert_allclose

from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from tests.formats.by_hand import COLOURS, LEGAL_BLACK, LEGAL_SPAN, clf_text, cube_text, curve_text, rows_text, save
from tests.formats.test_clf_reader import OPERATORS
from tests.plugins.cases import HOSTS, TOLERANCE, errors
from tests.support import recipe_table, through_ocio

BUILT_IN = ocio.BuiltinTransform


def through(*transforms):
    pixels = COLOURS.astype(np.float32)
    processor = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(list(transforms)))
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
    return pixels


@pytest.fixture
def stage(tmp_path):
    return {"type": "lut", "file": str(save(tmp_path / "show.cube", cube_text()))}


def test_a_look_runs_in_its_own_spaces(stage):
    recipe = load_recipe(recipe_table("aces2065-1", "acescg", stage | {"input": "ACEScct", "output": "acescct"}))
    expected = through(
        BUILT_IN("ACEScct_to_ACES2065-1", ocio.TRANSFORM_DIR_INVERSE),
        ocio.FileTransform(stage["file"], interpolation=ocio.INTERP_TETRAHEDRAL),
        BUILT_IN("CURVE - ACEScct-LOG_to_LINEAR"),
    )
    assert_allclose(recipe.evaluate(COLOURS), expected, rtol=1e-4, atol=1e-6)


def test_after_tone_mapping_a_lut_takes_the_target_s_signal(stage):
    sides, tone = ({"space": "pq", "peak": 1000}, {"space": "rec709", "black": 0.1}), {"type": "tone"}
    signals = 0.3 + 0.2 * COLOURS[:, :1] + 0.02 * COLOURS
    expected = through_ocio(stage["file"], load_recipe(recipe_table(*sides, tone)).evaluate(signals))
    assert_allclose(load_recipe(recipe_table(*sides, tone, stage)).evaluate(signals), expected, atol=1e-6)


def test_a_later_tone_stage_starts_from_the_levels_that_the_lut_gives(tmp_path):
    to_1000_nits = {"type": "lut", "file": str(save(tmp_path / "a.cube", curve_text([0, 0.751827096]))), "output": "pq"}
    recipe = load_recipe(recipe_table("logc4", "rec709", to_1000_nits, {"type": "tone"}))
    assert recipe.contexts[1].peak == pytest.approx(1000, rel=1e-6)
    assert_allclose(recipe.evaluate([1, 1, 1]), 1, atol=1e-6)


def test_the_lut_s_range_is_its_own_and_the_sides_are_scaled_to_it(stage):
    legal, bare = {"space": "rec709", "range": "legal"}, through_ocio(stage["file"], COLOURS)
    coded = LEGAL_BLACK + LEGAL_SPAN * COLOURS
    assert_allclose(
        load_recipe(recipe_table(legal, legal, stage)).evaluate(coded), LEGAL_BLACK + LEGAL_SPAN * bare, atol=1e-6
    )
    recipe = load_recipe(recipe_table("rec709", "rec709", stage | {"input_range": "legal", "output_range": "legal"}))
    expected = (through_ocio(stage["file"], coded) - LEGAL_BLACK) / LEGAL_SPAN
    assert_allclose(recipe.evaluate(COLOURS), expected, atol=1e-6)


def test_trilinear_on_request(stage):
    recipe = load_recipe(recipe_table("rec709", "rec709", stage | {"interpolation": "trilinear"}))
    assert_allclose(recipe.evaluate(COLOURS), through_ocio(stage["file"], COLOURS, ocio.INTERP_LINEAR), atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"), [({"input": "logc5"}, "unknown space"), ({"file": "b.cube"}, "no such file")]
)
def test_a_mistake_names_its_stage(change, message, stage):
    with pytest.raises(InputError, match=rf"stage 1 \(lut\).*{message}"):
        load_recipe(recipe_table("rec709", "rec709", stage | change))


@pytest.mark.slow
def test_a_plugin_embeds_every_kind_of_operator(cli, tmp_path):
    with np.errstate(invalid="ignore"):
        halves = np.nan_to_num(np.arange(65536, dtype=np.uint16).view(np.float16).astype(float), posinf=0, neginf=0)
    half = (
        f'<LUT1D halfDomain="true"><Array dim="65536 1">{rows_text(0.1 + np.tanh(halves)[:, None] / 2)}</Array></LUT1D>'
    )
    names = ("matrix", "toe slope", "curve", "trilinear cube", "monCurveRev", "CDL FwdNoClamp", "cube")
    path = save(tmp_path / "a.clf", clf_text(*(OPERATORS[name] for name in names), half))
    recipe = load_recipe(path)
    assert cli("plugin", path, "-o", "a.dctl").status == 0
    assert errors(HOSTS[".dctl"](tmp_path / "a.dctl"), recipe, {}).max() < TOLERANCE
