"""`camera` and `downmap-film` as CLFs: small, exact, and with a true inverse."""

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.baking.bake import bake
from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.colorimetry.itp import distance
from lutgen.lut.ocio_bridge import run_processor
from lutgen.recipe.loading import load_recipe
from lutgen.verification.everyday import colour_words
from lutgen.verification.samples import as_float32


def look(name, source, target="rec709"):
    return load_recipe(name, {"source": {"space": source}, "target": {"space": target}})


def through(path, signals, direction=ocio.TRANSFORM_DIR_FORWARD):
    transform = ocio.FileTransform(str(path), interpolation=ocio.INTERP_BEST)
    return run_processor(ocio.Config.CreateRaw().getProcessor(transform, direction), signals)


@pytest.mark.parametrize(
    "name, source, target",
    [
        ("camera", "arri-logc4", "rec709"),
        ("downmap-film", "pq", "rec709"),
        *(
            pytest.param(*sides, marks=pytest.mark.slow)
            for sides in [
                ("camera", "vlog", "hlg"),
                ("camera", "slog3", "pq"),
                ("camera", "log3g10", "srgb"),
                ("camera", "aces", "display-p3"),
                ("downmap-film", "hlg", "rec709"),
            ]
        ),
    ],
)
def test_a_clf_is_small_exact_and_invertible(tmp_path, name, source, target):
    recipe, path, random = look(name, source, target), tmp_path / "look.clf", np.random.default_rng(2)
    bake(recipe, path, verify=False)
    assert path.stat().st_size < 500_000
    assert "LUT3D" not in path.read_text()

    shares = np.vstack([random.uniform(-0.05, 1.05, (20000, 3)).clip(0, 1), np.linspace([0] * 3, [1] * 3, 1024)])
    signals = as_float32(recipe.source.spread(shares) if recipe.source.transfer.is_linear else shares)
    to_itp = recipe.pipeline.to_itp
    assert distance(to_itp(through(path, signals)), to_itp(recipe.evaluate(signals))).max() < 0.1

    # A graded picture, as levels with ordinary colour about them, goes back to the source and returns.
    graded = (random.uniform(0.1, 0.9, (4000, 1)) + random.normal(0, 0.05, (4000, 3))).clip(0, 1)
    light = graded**2.4 @ look(name, source).target.primaries.matrix_to(recipe.target.primaries).T
    graded = recipe.target.encode(100 * light)
    returned = through(path, through(path, graded, ocio.TRANSFORM_DIR_INVERSE))
    assert distance(to_itp(returned), to_itp(graded)).mean() < 0.5


SCENES = [name for name in SPACES if find_space(name).transfer.is_scene]
AWKWARD = ("acescc", "apple-log2")  # black far below signal 0; a curve that leaves signal 0 upright


@pytest.mark.parametrize("source", [s if s in AWKWARD else pytest.param(s, marks=pytest.mark.slow) for s in SCENES])
def test_every_camera_s_clf_is_exact_to_the_verifier_s_search(tmp_path, source):
    (baked,) = bake(look("camera", source), tmp_path / "look.clf")
    # Xiaomi's codes go furthest below black, where OpenColorIO's quick log shows.
    assert baked.verification.delta_e.max < (0.12 if source == "xiaomi-milog" else 0.1)


@pytest.mark.parametrize("source", ["vlog", "logc4"])
def test_the_first_cube_that_people_bake_has_no_warning(tmp_path, source):
    (baked,) = bake(look("camera", source), tmp_path / "look.cube")
    assert not baked.verification.warnings
    assert baked.verification.delta_e.p99 < 1.5


def test_a_colour_that_no_camera_records_is_named_so():
    vlog = find_space("vlog")
    assert colour_words(vlog, np.array([0.0, 0.4, 0.0])).endswith("green with a channel far below black")
    assert colour_words(vlog, np.array([0.12, 0.4, 0.12])) == "mid-tone saturated green"
