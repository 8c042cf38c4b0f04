"""No jump, ripple or cliff on fine ramps: every stage in each of its modes, and every built-in recipe."""

from itertools import product

import numpy as np
import pytest

from lutgen.errors import InputError
from lutgen.recipe.loading import builtin_paths, load_recipe
from lutgen.recipe.pipeline import build_pipeline
from lutgen.stages import stage_types
from lutgen.stages.parameters import Choice, parameters_of
from lutgen.verification.samples import hue_wheel
from tests.stages.test_registry import FILES, SETTINGS, accepted, least_table, values_of

STEPS = 384
ALONG = np.linspace(0, 1, STEPS + 1)
# Each channel in turn rises across a grid of the other two; and 24 hues, pure and pale, rise from black.
_ACROSS = np.array([np.roll([0, *pair], k) for k in range(3) for pair in product([0, 0.17, 0.45, 0.69, 1], repeat=2)])
_LIGHTS = np.vstack([hue_wheel(24), 0.5 + 0.5 * hue_wheel(24)])
STARTS = np.vstack([_ACROSS, 0 * _LIGHTS])
ENDS = np.vstack([_ACROSS + np.repeat(np.eye(3), 25, axis=0), _LIGHTS])

every_builtin = pytest.mark.parametrize("name", builtin_paths())


def on_ramps(recipe):
    """A function from places along the ramps, of shape (ramps, n) or (n,), to output signals."""
    pipeline = build_pipeline(recipe.source, recipe.target, recipe.stages)
    return lambda at: pipeline(recipe.source.spread(STARTS[:, None] + (ENDS - STARTS)[:, None] * at[..., None]))


def ripple(function, counted=True):
    """The largest swing of a channel that turns three times within a sixteenth of a ramp."""
    outputs = function(ALONG)
    values = np.moveaxis(np.where(counted, outputs, np.nan), 2, 1).reshape(-1, STEPS + 1)
    slopes = np.diff(values).round(9)
    row, at = np.nonzero(slopes[:, 1:] * slopes[:, :-1] < 0)
    swings = np.abs(np.diff(values[row, at + 1]))
    is_close = (row[2:] == row[:-2]) & (at[2:] - at[:-2] <= STEPS / 16)
    return (np.minimum(swings[1:], swings[:-1]) * is_close).max(initial=0)


def jump(function):
    """Close in on each ramp's most abrupt step. A slope shrinks to nothing; a jump does not."""
    start, width, count = np.zeros((len(STARTS), 1)), 1.0, STEPS
    for _ in range(11):
        width /= count
        steps = np.diff(function(start + width * np.arange(count + 1)), axis=1)
        abruptness = np.abs(steps - np.median(steps, axis=1, keepdims=True)).max(axis=-1)
        start, count = start + width * abruptness.argmax(axis=1)[:, None], 12
    return np.abs(steps).max()


def modes(name, folder):
    """Each option of the stage's first choice, with each other value in turn."""
    least, declared = least_table(name, folder), parameters_of(stage_types()[name]).values()
    choice = next((p for p in declared if isinstance(p.kind, Choice)), None)
    options = [{choice.name: option} for option in choice.kind.options] if choice else [{}]
    changes = [{p.name: value} for p in declared if p is not choice for value in values_of(p, folder, extreme=False)]
    # SDR first: its ramps cover the fewest stops, so they show the most detail.
    settings = [SETTINGS[1], SETTINGS[0], *SETTINGS[2:]]
    for option, change in product(options, [{}, *changes]):
        if recipe := next(accepted(least | option | change, settings), None):
            yield recipe


def assert_smooth(recipe):
    # BT.2446's rounded constants leave a step in its curve, and so do those of some camera curves.
    has_step = recipe.source.transfer.is_scene or any(stage.type == "bt2446a" for stage in recipe.stages)
    assert jump(on_ramps(recipe)) < (5e-3 if has_step else 2e-4), recipe.to_toml()
    # A colour that crosses several faces of the target's gamut rightly turns at each.
    plain = on_ramps(recipe.with_settings({"stage": []}))(ALONG)
    is_inside = ((plain > 0.01) & (plain < 0.99)).all(axis=-1, keepdims=True)
    # So does max-w, by up to 0.013, wherever another channel becomes the largest or the least.
    limit = 0.02 if any(getattr(stage, "method", None) == "max-w" for stage in recipe.stages) else 0.01
    assert ripple(on_ramps(recipe), is_inside) < limit, recipe.to_toml()


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(stage_types()) - {"ocio"}))  # a config's maths is its own, in float32
def test_no_stage_jumps_or_ripples(name, tmp_path):
    recipes = list(modes(name, tmp_path))
    assert recipes
    for recipe in recipes:
        assert_smooth(recipe)


@every_builtin
def test_no_builtin_recipe_jumps_or_ripples(name):
    assert_smooth(load_recipe(name))


@every_builtin
def test_no_builtin_recipe_has_a_cliff_as_a_light_brightens(name):
    """Above the shadows, no step in a light's brightness is magnified three times as much as the steepest in grey."""
    recipe, at = load_recipe(name), np.linspace(0.35, 1, 41)
    signals = recipe.source.spread(np.vstack([np.ones(3), _LIGHTS])[:, None] * at[:, None])
    before = build_pipeline(recipe.source, recipe.source).to_itp(signals)
    after = recipe.pipeline.to_itp(recipe.evaluate(signals))
    step_in, step_out = (np.linalg.norm(np.diff(itp, axis=1), axis=-1) for itp in (before, after))
    gains = step_out / (step_in + 1)
    assert gains.max() < 3 * max(gains[0].max(), 0.8)


@every_builtin
@pytest.mark.parametrize("peak", [None, 50, 100, 101, 4000])
def test_black_stays_black_whatever_the_sources_peak(name, peak):
    recipe = load_recipe(name)
    try:
        changed = recipe.with_settings({"source.peak": peak} if peak else {})
    except InputError:  # the peak is out of this source's reach
        changed = recipe
    black = changed.source.encode([changed.source.black] * 3)
    assert np.abs(changed.evaluate(black) - changed.target.grey_signal(changed.target.black)).max() < 1e-4


def test_the_measures_tell_faults_from_corners_and_cusps():
    def plain(at):
        return np.abs(np.broadcast_to(at, (len(STARTS), at.shape[-1])) - 0.3)[..., None] ** (1 / 2.4)

    assert jump(plain) < 2e-4
    assert ripple(plain) == 0
    assert jump(lambda at: plain(at) + 0.05 * (at > 0.61)[..., None]) > 0.049
    assert ripple(lambda at: plain(at) + 0.01 * np.sin(300 * at)[..., None]) > 0.01


def test_measured_limits_do_not_ripple_beyond_the_outermost_row(tmp_path):
    (tmp_path / "limits.txt").write_text(FILES["rows"][1])
    stage = {"type": "surface", "measured": str(tmp_path / "limits.txt")}
    assert ripple(on_ramps(next(accepted(stage, [("rec2020", "rec2020")])))) < 0.002
