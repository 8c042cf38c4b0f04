"""The `render` stage, and the recipes `camera` and `downmap-film`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.colorimetry.itp import delta_e_itp
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.steps import Curve, Matrix
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.stages.parameters import parameters_of
from lutgen.stages.render.stage import Render
from lutgen.stages.tone.curve import Sigmoid
from tests import scorecard
from tests.scorecard import hues, oklab, ramps

ENDS = [
    {name: end}
    for name, declared in parameters_of(Render).items()
    if declared.live
    for end in (declared.kind.low, declared.kind.high)
]
GREYS = ramps(np.ones(3), 0.18 * 2.0 ** np.arange(-10, 12, 0.25))


def camera(source="linear-rec2020", target="rec709", **keys):
    return load_recipe("camera", {"source": {"space": source}, "target": {"space": target}} | keys)


def film(source="rec2020-nits", target="rec709", **keys):
    return load_recipe("downmap-film", {"source": {"space": source}, "target": {"space": target}} | keys)


def shown(recipe, signals):
    """As Rec.2020 light, in cd/m²."""
    target = recipe.target
    return target.decode(recipe.evaluate(signals)) @ target.primaries.matrix_to(PRIMARIES["rec2020"], "bradford").T


def saturation(light):
    lab = oklab(light)
    return np.hypot(lab[..., 1], lab[..., 2]) / lab[..., 0]


@pytest.mark.parametrize("source", scorecard.CAMERAS)
def test_camera_meets_its_aims(source):
    assert scorecard.missed(scorecard.score(camera(source).evaluate, source), scorecard.CAMERA_AIMS) == {}


@pytest.mark.parametrize("source", scorecard.MASTERS)
def test_the_film_down_map_meets_its_aims(source):
    assert scorecard.missed(scorecard.score(film(source).evaluate, source), scorecard.FILM_AIMS) == {}


@pytest.mark.parametrize(
    "recipe", [camera(), camera(target="p3-d65-pq"), film(), film(target="pq", **{"target.peak": 600})]
)
def test_it_is_only_curves_and_matrices(recipe):
    assert all(isinstance(step, Curve | Matrix) for step in recipe.pipeline.steps)


@pytest.mark.parametrize("keys", [{}, *ENDS], ids=str)
def test_greys_see_only_the_sigmoid(keys):
    stage = Render(**keys)
    shape = 1.27 * stage.contrast, 1.75 + stage.toe, stage.shoulder - 0.3
    expected = Sigmoid((0, 0.18, 0.18 * 2**19), (0, 10.4, 100), *shape)(GREYS * 2**stage.exposure)
    assert delta_e_itp(shown(camera(**keys), GREYS), expected).max() < 0.02
    assert (camera(**keys).evaluate([0, 0, 0]) == 0).all()


@pytest.mark.parametrize("keys", ENDS, ids=str)
@pytest.mark.parametrize("target", ["rec709", "pq"])
def test_at_the_end_of_each_control_more_light_still_gives_more(keys, target):
    colours = ramps(np.vstack([hues(24), hues(24, 0.6)]), 0.18 * 2.0 ** np.arange(-5, 10, 0.25))
    for recipe, scale in (camera(target=target, **keys), 1), (film(target=target, **keys), 26 / 0.18):
        intensity = recipe.pipeline.to_itp(recipe.evaluate(colours * scale))[..., 0]
        assert (np.maximum.accumulate(intensity, axis=1) - intensity).max() < 0.5


def test_colourfulness_and_to_white_do_what_they_say():
    mid, bright = 0.2 * hues(12, 0.5), 4 * hues(12, 0.9)
    assert saturation(shown(camera(colourfulness=0), mid)).max() < 1e-3
    for name, values, colours in ("colourfulness", (0.5, 1, 1.2, 1.4), mid), ("to_white", (3, 1, 0, -1), bright):
        assert (np.diff([saturation(shown(camera(**{name: value}), colours)) for value in values], axis=0) > 0).all()
    assert delta_e_itp(shown(camera(to_white=1), mid / 8), shown(camera(), mid / 8)).max() < 1


@pytest.mark.parametrize("target", ["rec709", "p3-d65"])
def test_every_camera_gamut_reaches_white_and_has_no_black_hole(target):
    recipe = camera(target=target)
    for gamut in {SPACES[name].primaries for name in SPACES if find_space(name).transfer.is_scene}:
        colours = hues(36, 1, gamut)
        assert recipe.evaluate(colours * 2**11).min() > 0.9, gamut
        assert recipe.evaluate(colours).max(axis=-1).min() > 0.3, gamut


@pytest.mark.parametrize("target", ["rec709", "pq"])
def test_noise_about_black_stays_dark(target):
    noise = np.random.default_rng(1).normal(0, 0.002, (20000, 3))
    assert shown(camera(target=target), noise).max() < shown(camera(target=target), [2 * noise.max()] * 3).max()


@pytest.mark.parametrize("target", ["srgb", "p3-d65", "dci-p3", "adobe-rgb", "rec2020", "xyz"])
def test_sdr_displays_show_everyday_colours_alike(target):
    colours = ramps(hues(24, 0.6, "rec709"), [0.05, 0.2, 0.8])
    assert delta_e_itp(shown(camera(target=target), colours), shown(camera(), colours)).mean() < 3


def test_hdr_is_the_same_picture_as_sdr():
    colours = ramps(
        np.vstack([hues(24, 0.6, "rec709"), scorecard.in_rec2020(scorecard.SKIN_TONES, "rec709")]), [0.1, 0.4]
    )
    sdr, pq = shown(camera(), colours), shown(camera(target="pq"), colours)
    assert_allclose(shown(camera(target="hlg"), colours), pq, rtol=1e-6)
    assert_allclose(saturation(pq), saturation(sdr), rtol=0.2)
    assert delta_e_itp(shown(film(), pq), sdr).mean() < 5


@pytest.mark.parametrize("target, peak", [("rec709", 100), ("pq", 400), ("pq", 1000)])
def test_a_master_rolls_off_past_its_stated_peak(target, peak):
    light = shown(film(target=target, **{"target.peak": peak}), ramps(np.ones(3), np.geomspace(1, 10000, 200)))[:, 1]
    assert (np.diff(light) > 0).all()
    assert 0.85 * peak < light[149] < light[-1] < peak


def test_a_down_map_comes_to_almost_nothing_as_the_peaks_meet():
    colours = ramps(np.vstack([hues(24), hues(24, 0.5)]), [0.1, 5, 50, 203, 400])
    results = [shown(film(target="pq", **{"target.peak": peak}), colours) for peak in (600, 900, 990, 1000)]
    changes = [delta_e_itp(result, colours).max() for result in results]
    assert changes == sorted(changes, reverse=True)
    assert changes[-1] < 1.5
    assert delta_e_itp(results[-2], results[-1]).max() < 1.5


def test_anchors_expose_a_scene_and_fit_a_master():
    assert_allclose(camera(anchors=[0, 0.72, 16]).evaluate([0.72] * 3), camera().evaluate([0.18] * 3))
    assert_allclose(film(anchors=[0, 5, 300]).evaluate(GREYS), film(**{"source.peak": 300}).evaluate(GREYS))
    assert film(anchors=[0, 5, 300]).evaluate([300] * 3)[1] > 0.9 > film().evaluate([300] * 3)[1]
    with pytest.raises(InputError, match="anchors must rise"):
        film(anchors=[0, 5, 4])


def test_a_scene_is_no_target():
    with pytest.raises(InputError, match="acescg, holds a scene"):
        load_recipe("camera", {"name": "mine"}).with_settings({"target.space": "acescg"})


def test_the_grey_scale_has_no_knee_under_mid():
    """Contrast is in stops out for a stop in. ACES 2.0's is 1.58 at 1.5 stops under grey, and 2.25 at 6 under."""
    recipe, stops = load_recipe("camera", {"source.space": "acescg"}), np.arange(-6, 3, 0.125)
    shown = recipe.target.decode(recipe.evaluate(np.outer(0.18 * 2**stops, np.ones(3))))[:, 1]
    contrast = np.gradient(np.log2(shown), stops)
    assert contrast.max() < 1.8
    assert stops[contrast.argmax()] < -1.5
