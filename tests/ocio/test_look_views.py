"""The default config's views of `camera` and `downmap-film`."""

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.colorimetry.itp import distance
from lutgen.lut.ocio_bridge import run_processor
from lutgen.ocio.build import CAMERA_VIEWS, builtin_recipes, write_config
from lutgen.recipe.loading import load_recipe
from lutgen.verification.samples import as_float32, even_points


@pytest.mark.slow
def test_each_display_starts_with_a_look_that_serves_every_camera(tmp_path):
    wanted = {*CAMERA_VIEWS, "downmap-film", "pq-to-hlg"}
    written = write_config(tmp_path, [recipe for recipe in builtin_recipes()[0] if recipe.name in wanted])
    config = ocio.Config.CreateFromFile(str(written.path))
    assert not any("LUT3D" in file.read_text() for file in (tmp_path / "luts").glob("*.clf"))
    assert all(entry.inverse.startswith("Invertible") for entry in written.routes)
    defaults = {display: view for view, display in CAMERA_VIEWS.items()}
    defaults |= {"srgb": "camera-rec709", "p3-d65": "camera-p3", "rec2020": "camera-rec709"}
    assert {display: config.getDefaultView(display) for display in defaults} == defaults

    signals = as_float32(even_points(4000))
    cases = [("camera", "camera-rec709", source) for source in ("arri-logc4", "sony-slog3")]
    cases += [("downmap-film", "downmap-film", source) for source in ("rec2100-pq", "rec2100-hlg")]
    errors = {}
    for name, view, source in cases:
        pipeline = load_recipe(name, {"source.space": source}).pipeline
        shown = run_processor(config.getProcessor(ocio.DisplayViewTransform(source, "rec709", view)), signals)
        errors[source] = distance(pipeline.to_itp(shown), pipeline.to_itp(pipeline(signals)))
    assert np.max(list(errors.values())) < 0.1
