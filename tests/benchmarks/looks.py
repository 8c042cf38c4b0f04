"""`camera` and `downmap-film` on the scorecard, beside ACES 2.0 and the older recipes. A * marks a missed aim."""

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.lut.ocio_bridge import run_processor
from lutgen.recipe.loading import load_recipe
from tests.scorecard import CAMERA_AIMS, CAMERAS, FILM_AIMS, MASTERS, REC2020, Charts, missed, score

_ACES = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - {}_2.0"


def aces(light, is_scene=True):
    """Rec.2020 light to Rec.709 signals. A master, in cd/m², first goes backwards through the 1000 cd/m² view."""
    views = [ocio.BuiltinTransform(_ACES.format("SDR-100nit-REC709"))]
    if is_scene:
        given = light @ REC2020.matrix_to(PRIMARIES["ap0"], "bradford").T
    else:
        given = light @ REC2020.to_xyz.T / 100
        views.insert(0, ocio.BuiltinTransform(_ACES.format("HDR-1000nit-REC2020"), ocio.TRANSFORM_DIR_INVERSE))
    xyz = run_processor(ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(views)), given)
    return np.clip(xyz @ PRIMARIES["rec709"].from_xyz.T, 0, 1) ** (1 / 2.4)


def _looks(name, sources, older):
    for source in sources:
        charts = Charts(source)
        yield f"`{name}`, {source}", source, load_recipe(name, {"source.space": source}).evaluate
        yield f"ACES 2.0, {source}", source, lambda signal, c=charts: aces(c.decode(signal), c.is_scene)
    yield f"`{older}`", sources[0], load_recipe(older).evaluate


def main():
    for name, sources, older, aims in (
        ("camera", CAMERAS, "logc4-to-rec709", CAMERA_AIMS),
        ("downmap-film", MASTERS, "hdr10-to-sdr", FILM_AIMS),
    ):
        print(f"\n| | {' | '.join(aims)} |\n{'|---' * (len(aims) + 1)}|")
        print(f"| aim | {' | '.join(f'{low:g} to {high:g}' for low, high in aims.values())} |")
        for label, source, look in _looks(name, sources, older):
            figures = score(look, source)
            cells = (
                f"{figures[key]:.{1 if figures[key] > 3 else 2}f}{'*' * (key in missed(figures, aims))}" for key in aims
            )
            print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
