"""What must hold for every stage. The cases are made from each stage's declared parameters."""

import re

import numpy as np
import pytest

from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.pipeline import build_pipeline
from lutgen.stages import stage_types
from lutgen.stages.parameters import Choice, Either, File, Flag, Many, Number, Several, parameters_of
from tests.support import recipe_table

SDR = {"space": "rec709", "black": 0.1}
SETTINGS = [
    ({"space": "rec2100-pq", "black": 0.005, "peak": 1000}, SDR),
    ("rec2020", "rec709"),
    ("rec709", {"space": "rec2100-pq", "peak": 1000}),
    ("linear-rec2020", "display-p3"),  # the only kind of source that lets negative and huge light through
]
FILES = {
    "lut or grade": ("squeeze.cube", "LUT_1D_SIZE 3\n0 0 0\n0.4 0.4 0.4\n1 1 1\n"),
    "rows": ("limits.txt", "0.64 0.33 24\n0.3 0.6 78\n0.15 0.06 8\n0.42 0.5 95\n0.22 0.33 79\n0.32 0.15 29\n"),
}
# Only for a required value that its declared kind cannot suggest.
REQUIRED = {
    "ocio": {"config": "ocio://cg-config-v4.0.0_aces-v2.0_ocio-v2.5", "source": "ACEScg", "target": "ACEScct"},
    "multiprimary": {"primaries": [[0.67, 0.32, 20], [0.36, 0.63, 68], [0.1, 0.7, 33], [0.14, 0.05, 7]]},
}
MEANT_TO_TINT = {"tone": {"ambient_white"}, "white_balance": {"temperature", "tint", "white", "to"}}

every_stage = pytest.mark.parametrize("name", sorted(stage_types()))


def alternatives(kind):
    return [inner for option in kind.kinds for inner in alternatives(option)] if isinstance(kind, Either) else [kind]


def values_of(parameter, folder, extreme):
    """Every option and a moderate number; or, if `extreme`, both ends of each range."""
    for kind in alternatives(parameter.kind):
        if isinstance(kind, Number) and extreme:
            yield from (kind.low, kind.high)
        elif isinstance(kind, Number):
            start = parameter.default if kind.parse(parameter.default) is not None else kind.low
            value = start + (kind.high - start) / 50 if kind.high > 1 else (kind.low + 3 * kind.high) / 4
            yield round(value) if kind.whole else value
        elif isinstance(kind, Several) and isinstance(kind.item, Number) and extreme:
            yield [(kind.item.low, kind.item.high)[index % 2] for index in range(len(kind.labels))]
        elif isinstance(kind, Choice) and not extreme:
            yield from kind.options[:6]
        elif isinstance(kind, Flag) and not extreme:
            yield from (True, False)
        elif isinstance(kind, File) and kind.holds in FILES and not extreme:
            file, text = FILES[kind.holds]
            (folder / file).write_text(text)
            yield str(folder / file)


def least_table(name, folder):
    table = {"type": name} | REQUIRED.get(name, {})
    for parameter in parameters_of(stage_types()[name]).values():
        if parameter.required and parameter.name not in table:
            table[parameter.name] = next(values_of(parameter, folder, extreme=False))
    return table


def accepted(table, settings=SETTINGS):
    for source, target in settings:
        try:
            yield load_recipe(recipe_table(source, target, table))
        except InputError:
            continue


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Recipes of one stage: its defaults everywhere, each value alone, and seeded mixtures of values."""
    folder, made = tmp_path_factory.mktemp("stage files"), {}

    def make(name, extreme):
        least, random = least_table(name, folder), np.random.default_rng(3)
        options = {p.name: list(values_of(p, folder, extreme)) for p in parameters_of(stage_types()[name]).values()}
        changes = [(key, value) for key, values in options.items() for value in values]
        recipes = list(accepted(least))
        assert recipes, f"no setting accepts {least}"

        def first_accepted(table):
            return next(accepted(table, [SETTINGS[index] for index in random.permutation(len(SETTINGS))]), None)

        recipes += filter(None, (first_accepted(least | {key: value}) for key, value in changes))
        for _ in range(6 if len(options) > 1 else 0):
            table, mixture = least, None
            for index in random.permutation(len(changes))[:8]:
                trial = table | dict([changes[index]])
                if recipe := first_accepted(trial):
                    table, mixture = trial, recipe
            recipes += filter(None, [mixture])
        return recipes

    def cached(name, extreme=False):
        if (name, extreme) not in made:
            made[name, extreme] = make(name, extreme)
        return made[name, extreme]

    return cached


def pipeline(recipe):
    """All that works pixel by pixel, which `Recipe.pipeline` refuses to give if that is not the whole."""
    return build_pipeline(recipe.source, recipe.target, recipe.stages)


def run(recipe, picture):
    (stage,) = recipe.stages
    if not recipe.needs_pictures:
        return recipe.evaluate(picture)
    *before, own, encode = pipeline(recipe).sections
    light = evaluate([step for section in before for step in section.steps], picture)
    stage.relight(light, recipe.contexts[0])
    return evaluate(own.steps + encode.steps, light)


def shown(recipe, ramp):
    """As ITP, of the light that all the emitters give together."""
    return pipeline(recipe).to_itp(run(recipe, ramp[None]))[0]


def grey_ramp(recipe):
    shares = np.linspace(0, 1, 512)
    levels = recipe.source.spread(shares) if recipe.source.needs_shaper else shares
    return np.repeat(levels[:, None], 3, axis=1)


def hue_rings(recipe, hues):
    """Signals for hues of shape (5, n) in 0..6, on five rings from dark to pale."""
    wheel = np.clip(np.abs((hues[..., None] + np.array([0, 4, 2])) % 6 - 3) - 1, 0, 1)
    low, high = np.array([[0, 0, 0, 0.3, 0.7], [0.2, 0.6, 1, 0.7, 1]])[:, :, None, None]
    return recipe.source.spread(low + (high - low) * wheel)


def largest_jump(function):
    """Close in on the most abrupt steps round each ring. A slope shrinks to nothing; a jump does not."""
    width = 6 / 360
    hues = np.tile(np.arange(361) * width + 0.001, (5, 1))
    steps = np.diff(function(hues), axis=1)
    abruptness = np.abs(2 * steps - np.roll(steps, 1, axis=1) - np.roll(steps, -1, axis=1)).max(axis=-1)
    starts = np.take_along_axis(hues, np.argsort(-abruptness, axis=1)[:, :24], axis=1)
    for _ in range(10):
        width /= 12
        values = function((starts[..., None] + np.arange(13) * width).reshape(5, -1))
        steps = np.diff(values.reshape(*starts.shape, 13, -1), axis=2)
        abruptness = np.abs(steps - np.median(steps, axis=2, keepdims=True)).max(axis=-1)
        starts = starts + abruptness.argmax(axis=-1) * width
    return np.abs(steps).max()


@every_stage
def test_any_finite_input_gives_finite_output(name, cases):
    levels = [-1e300, -1e6, -1, -1e-12, 0, 1e-300, 1e-12, 0.18, 1, 1.5, 1e6, 1e300]
    signals = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(12, -1, 3)
    for recipe in cases(name) + cases(name, extreme=True):
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            assert np.isfinite(run(recipe, signals)).all(), recipe.to_toml()


@every_stage
def test_greys_stay_grey(name, cases):
    for recipe in cases(name):
        if not MEANT_TO_TINT.get(name, set()) & set(recipe.to_dict()["stage"][0]):
            assert np.abs(shown(recipe, grey_ramp(recipe))[:, 1:]).max() < 0.01, recipe.to_toml()


@every_stage
def test_a_grey_ramp_never_runs_backwards(name, cases):
    for recipe in cases(name) + cases(name, extreme=True):
        ramp = pipeline(recipe).to_itp(pipeline(recipe)(grey_ramp(recipe)))
        # An extreme grade can turn greys into colours beyond the target, and then the clip decides their level.
        if recipe in cases(name) or np.abs(ramp[:, 1:]).max() < 1:
            assert np.diff(ramp[:, 0]).min() > -1e-6, recipe.to_toml()


@every_stage
def test_each_flat_grey_picture_is_brighter_than_the_last(name, cases):
    recipe = cases(name)[0]
    levels = [shown(recipe, np.tile(grey, (4, 1)))[0, 0] for grey in grey_ramp(recipe)[::16]]
    assert np.diff(levels).min() > -1e-4  # in ΔE ITP; local tone mapping reads its gain from a grid
    assert np.ptp(levels) > 200


def test_a_picture_of_a_ramp_never_runs_backwards_under_local_tone_mapping(cases):
    recipe = cases("local")[0]
    assert np.diff(shown(recipe, grey_ramp(recipe))[:, 0]).min() > -1e-6


@every_stage
def test_nothing_jumps_across_hue(name, cases):
    # BT.2446's rounded constants leave a step of 5.5e-4 in its curve, which the conversion of primaries can grow.
    # OpenColorIO works in float32, whose rounding a display's gamma grows to 1e-3 where a channel crosses 0.
    limit = 5e-3 if name in ("bt2446a", "ocio") else 2e-4
    for recipe in cases(name):
        pointwise = pipeline(recipe)
        assert largest_jump(lambda hues, r=recipe, p=pointwise: p(hue_rings(r, hues))) < limit, recipe.to_toml()


def test_the_search_for_jumps_tells_a_small_one_from_a_cusp():
    def smooth(hues):
        return np.abs(np.sin(hues * np.pi / 3))[..., None] ** (1 / 2.4)

    assert largest_jump(smooth) < 2e-4
    assert largest_jump(lambda hues: smooth(hues) + 0.002 * (hues > 1.234)[..., None]) > 0.0019


def numbers_within(kind):
    """Each declared range, with a function that puts a number where the range applies."""
    for option in alternatives(kind):
        if isinstance(option, Number):
            yield option, lambda number: number
        elif isinstance(option, Several | Many):
            count = len(option.labels) if isinstance(option, Several) else option.fewest
            for number, place in numbers_within(option.item):
                yield number, lambda value, place=place, count=count: [place(value)] * count


@every_stage
def test_values_outside_their_range_are_refused_with_the_range(name, tmp_path):
    least = least_table(name, tmp_path)

    def refused(key, value, expected):
        with pytest.raises(InputError, match=f"{key} is .*{re.escape(expected)}"):
            load_recipe(recipe_table(*SETTINGS[0], least | {key: value}))

    for parameter in parameters_of(stage_types()[name]).values():
        kinds = alternatives(parameter.kind)
        for number, place in numbers_within(parameter.kind):
            for value in (number.low - 1, number.high + 1, float("nan"), float("inf")):
                refused(parameter.name, place(value), f"from {number.low:g} to {number.high:g}")
        if all(isinstance(kind, Choice | Number | Several) for kind in kinds):
            for option in (option for kind in kinds if isinstance(kind, Choice) for option in kind.options):
                refused(parameter.name, "no such thing", f'"{option}"')
        refused(parameter.name, {"a": "table"}, "must be")
    with pytest.raises(InputError, match="unknown key 'misspelt'"):
        load_recipe(recipe_table(*SETTINGS[0], least | {"misspelt": 1}))


@every_stage
def test_the_explicit_form_is_the_same_transform(name, cases):
    for recipe in cases(name):
        signals = hue_rings(recipe, np.tile(np.arange(12) / 2, (5, 1)))
        stages = [stage.explicit(at) for stage, at in zip(recipe.stages, recipe.contexts, strict=False)]
        if stages[0] is not recipe.stages[0] and not recipe.needs_pictures:
            explicit = build_pipeline(recipe.source, recipe.target, stages)
            np.testing.assert_allclose(explicit(signals), recipe.evaluate(signals), atol=1e-5, err_msg=recipe.to_toml())
