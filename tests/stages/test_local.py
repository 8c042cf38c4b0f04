import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from lutgen.analysis.analyze import analyze
from lutgen.applying.apply import apply
from lutgen.recipe.loading import load_recipe
from tests.media.pictures import load, save
from tests.support import recipe_table, sample

RECIPE = load_recipe(recipe_table("linear-rec709", {"space": "rec709", "black": 0.1}, {"type": "tone"}))


@pytest.fixture
def mapped(tmp_path):
    def run(scene, recipe=RECIPE, local=True, **settings):
        pixels = scene if scene.ndim == 3 else np.repeat(scene[..., None], 3, axis=-1)
        apply(recipe, save(tmp_path / "in.exr", pixels), tmp_path / "out.exr", local=local, settings=settings)
        return load(tmp_path / "out.exr")[0]

    return run


@pytest.mark.parametrize("dark", [0.001, 0.02, 0.2])
@pytest.mark.parametrize("shape", ["half", "disc", "line"])
def test_a_hard_edge_of_1000_to_1_has_no_halo(mapped, shape, dark):
    y, x = np.mgrid[:120, :160]
    bright = {"half": x > 77, "disc": np.hypot(x - 70, y - 55) < 30, "line": abs(x - y) < 2}[shape]
    result = mapped(np.where(bright, 1000 * dark, dark))
    assert max(np.ptp(result[bright]), np.ptp(result[~bright])) < 0.1 / 1023
    assert result[bright].min() > result[~bright].max() + 0.2


@pytest.mark.parametrize(("ratio", "softness"), [(4, 0), (30, 0), (1000, 2), (1000, 12)])
def test_weak_and_soft_edges_grow_no_rim(mapped, ratio, softness):
    profile = gaussian_filter(np.where(np.arange(200) > 90, 0.1 * ratio, 0.1), softness)
    assert np.diff(mapped(np.tile(profile, (40, 1)))[20, :, 1]).min() > -1e-5


def test_faint_texture_in_a_highlight_keeps_most_of_its_contrast(mapped):
    scene = 30 * 2 ** (0.1 * (np.indices((64, 64)).sum(axis=0) % 2))

    def stops(**options):
        return np.ptp(np.log2(RECIPE.target.decode(mapped(scene, **options))[20:40, 20:40, 1]))

    assert stops() > 0.07 and stops(local=False) < 0.01 and stops(amount=0) < 0.01


def test_black_and_the_mid_anchor_land_where_the_global_curve_puts_them(mapped):
    for level in (0.0, 0.18):
        assert mapped(np.full((1, 1), level)) == pytest.approx(RECIPE.evaluate([[[level] * 3]]), abs=0.004)


def test_any_input_stays_in_the_displays_range(mapped):
    random = np.random.default_rng(0)
    result = mapped(np.exp2(random.uniform(-40, 60, (40, 40, 3))) * random.choice([-1, 0, 1, 1], (40, 40, 3)))
    assert result.min() >= 0 and result.max() <= 1


@pytest.mark.parametrize("name", ["Desk", "StillLife"])
def test_real_pictures_keep_more_local_contrast(mapped, name):
    path = sample(f"images/{name}_lin709.exr")
    recipe, scene = analyze(path).recipe, load(path)[0]
    bright = scene.mean(axis=-1) > np.percentile(scene.mean(axis=-1), 85)
    figures = []
    for local in (False, True):
        result = mapped(scene, recipe, local)
        assert result.min() >= 0 and result.max() <= 1
        stops = np.log2(recipe.target.decode(result) @ recipe.target.primaries.weights)
        contrast = np.abs(stops - gaussian_filter(stops, 2))
        figures.append(np.array([np.median(contrast), np.median(contrast[bright])]))
    print(name, figures)
    assert (figures[1] > 1.1 * figures[0]).all()


@pytest.mark.parametrize("command", [["bake"], ["eval"], ["plugin", "-o", "a.dctl"]])
def test_what_sees_one_pixel_at_a_time_refuses_it_with_the_reason(cli, tmp_path, command):
    status, _, err = cli(command[0], "hdr10-to-sdr", "--set", "tone.type=local", *command[1:], stdin="0 0 0")
    assert status == 2 and "neighbours" in err and "lutgen apply" in err
    assert not list(tmp_path.iterdir())
