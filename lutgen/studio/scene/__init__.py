"""The generated test scene, as the signals of any source."""

import threading
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lutgen.cache import fetch, store
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.pipeline import build_pipeline
from lutgen.studio.scene.still_life import HEIGHT, WIDTH, render
from lutgen.verification.everyday import chart_reflectances

_rendering = threading.Lock()  # the page may ask while the scene is still being made ready for it


@cache
def scene_light() -> NDArray[np.float16]:
    """Scene-linear Rec.2020, with the grey card at 0.18."""
    code = (path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    key = "".join([*code, str(chart_reflectances())])
    with _rendering:
        if (kept := fetch(key)) is None:
            store(key, kept := render().astype("<f2").tobytes())
    return np.frombuffer(kept, "<f2").reshape(HEIGHT, WIDTH, 3)


def scene_signals(source: Space) -> Array:
    """As a camera would record it or, for a display's signal, as a master graded for that display."""
    light = scene_light().astype(np.float64)
    if source.transfer.is_scene:
        matrix = PRIMARIES["rec2020"].matrix_to(source.primaries, "bradford")
        return source.encode(np.clip(light @ matrix.T * source.unit, 0, source.peak))
    look = load_recipe("camera", {"source": {"space": "linear-rec2020"}})
    return build_pipeline(look.source, source, look.stages, "bradford")(light)
