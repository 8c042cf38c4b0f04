"""Figures that describe a look, as seen on a Rec.709 display of 100 cd/m² with a true black. See docs/looks.md."""

from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.itp import ITP_STEPS
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.steps import evaluate

REC2020 = PRIMARIES["rec2020"]
# Oklab, as published by Björn Ottosson: XYZ to cones, and their cube roots to L, a, b.
TO_CONES = (
    np.array(
        [
            [0.8189330101, 0.3618667424, -0.1288597137],
            [0.0329845436, 0.9293118715, 0.0361456387],
            [0.0482003018, 0.2643662691, 0.6338517070],
        ]
    )
    @ REC2020.to_xyz
)
TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
SKIN_TONES = [[0.172, 0.084, 0.058], [0.36, 0.18, 0.11], [0.62, 0.40, 0.30], [0.55, 0.30, 0.22]]  # linear Rec.709
CAMERAS = ("arri-logc4", "sony-slog3", "panasonic-vlog")
MASTERS = ("rec2100-pq", "rec2100-hlg")
_TOPS = dict(zip(CAMERAS + MASTERS, (400, 35, 40, 10000, 560), strict=True))  # HLG holds pure blue only to 560 cd/m²


def oklab(light):
    return np.cbrt(light @ TO_CONES.T) @ TO_OKLAB.T


def from_oklab(lab):
    return (lab @ np.linalg.inv(TO_OKLAB).T) ** 3 @ np.linalg.inv(TO_CONES).T


def in_rec2020(rgb, primaries):
    return np.asarray(rgb) @ PRIMARIES[primaries].matrix_to(REC2020, "bradford").T


def hues(count, purity=1.0, primaries="rec2020"):
    """A walk round the edge of an RGB cube, from red through yellow, as Rec.2020 light."""
    corners = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0]])
    edge = np.stack([np.interp(np.arange(count) * 6 / count, range(7), column) for column in corners.T], axis=-1)
    return in_rec2020(1 - purity + purity * edge, primaries)


def ramps(colours, levels):
    """Each colour at each level."""
    return np.asarray(colours)[..., None, :] * np.asarray(levels)[:, None]


@dataclass(frozen=True)
class Charts:
    """Test colours for one source, as Rec.2020 light: scene values for a camera, else cd/m²."""

    source: str
    count: int = 72

    @property
    def space(self):
        return find_space(self.source)

    @property
    def is_scene(self):
        return self.space.transfer.is_scene

    @property
    def grey(self):
        return 0.18 if self.is_scene else 26.0

    @property
    def top(self):
        return _TOPS[self.source]

    @property
    def brightest(self):
        """The brightest light that a picture commonly holds."""
        return self.grey * 2**7.5 if self.is_scene else min(self.top, 1000)

    def encode(self, light):
        space = self.space
        return np.clip(space.encode(light @ REC2020.matrix_to(space.primaries, "bradford").T * space.level_unit), 0, 1)

    def decode(self, signal):
        space = self.space
        return space.decode(signal) @ space.primaries.matrix_to(REC2020, "bradford").T / space.level_unit

    def _surfaces(self, reflectance):
        """In a master, they are as HLG shows them at 1000 cd/m², with diffuse white at 203."""
        if self.is_scene:
            return reflectance
        scene = 0.265 * reflectance
        return 1000 * scene * (scene @ np.array(REC2020.weights))[..., None] ** 0.2

    def skin(self):
        """From 2 stops under to 1 over. Light skin at its normal exposure is [-1, 4]."""
        return self._surfaces(ramps(in_rec2020(SKIN_TONES, "rec709"), np.geomspace(0.25, 2, 7)))

    def vivid(self):
        return self._surfaces(0.5 * hues(self.count, 0.9, "rec709"))

    def lights(self, steps=49):
        return ramps(
            hues(self.count, 0.95, "p3-d65"), np.geomspace(self.grey, min(64 * self.grey, self.brightest), steps)
        )

    def stops(self):
        """Bright pure colours, a stop apart."""
        levels = self.grey * 2.0 ** np.arange(1, 6) if self.is_scene else self.brightest / 2.0 ** np.arange(3, -1, -1)
        return ramps(hues(self.count), levels)

    def sweeps(self, steps=33):
        """Signals in a straight line from grey to each pure colour, at four levels."""
        levels = np.minimum(self.grey * 2.0 ** np.array([0, 2, 3, 5]), self.brightest)
        ends = [self.encode(ramps(hues(self.count, purity), levels)) for purity in (0, 0.99)]
        return np.linspace(*ends, steps, axis=2)


def _chroma(lab):
    return np.linalg.norm(lab[..., 1:], axis=-1)


def _hue_shift(lab, original):
    return np.abs(np.angle((lab[..., 1:] @ [1, 1j]) / (original[..., 1:] @ [1, 1j]), deg=True))


def _saturation(lab, original):
    return 100 * _chroma(lab) / _chroma(original) * original[..., 0] / lab[..., 0]


def _curvature(lab):
    return 100 * np.linalg.norm(np.diff(lab, 2, axis=-2), axis=-1)


def score(look, source):
    """`look` takes the source's signals, shaped (count, 3), to full-range Rec.709 signals."""
    charts = Charts(source)

    def output(signal):
        return np.asarray(look(signal.reshape(-1, 3)), dtype=float).reshape(signal.shape)

    def display(signal):
        return in_rec2020(np.clip(output(signal), 0, 1) ** 2.4, "rec709")

    def lab(light):
        return oklab(display(charts.encode(light)))

    def itp(light):
        return evaluate(ITP_STEPS, 100 * display(charts.encode(light)))

    greys = {"grey": charts.grey, "shadow": charts.grey / 16, "highlight": charts.grey * 16, "white": 203}
    levels = output(charts.encode(ramps(np.ones(3), list(greys.values())))) @ np.array(PRIMARIES["rec709"].weights)
    skin, vivid, lights = charts.skin(), charts.vivid(), charts.lights()
    shown = lab(lights)
    shifts = _hue_shift(shown, oklab(lights))[_chroma(shown) > 0.04]
    tints = np.vstack([hues(charts.count, purity) for purity in (0.6, 0.9, 1)])
    intensity = itp(ramps(tints, np.geomspace(charts.grey / 32, charts.top, 129)))[..., 0]
    eighths = charts.grey * 2 ** np.arange(-3, np.log2(charts.brightest / charts.grey) - 0.06, 1 / 8)
    return {
        **dict(zip(greys, 100 * levels, strict=True)),
        "skin hue": _hue_shift(lab(skin), oklab(skin)).max(),
        "skin saturation": _saturation(lab(skin), oklab(skin))[-1, 4],
        "vivid": _saturation(lab(vivid), oklab(vivid)).min(),
        "mean hue": shifts.mean(),
        "worst hue": shifts.max(),
        "detail": np.linalg.norm(np.diff(itp(charts.stops()), axis=1), axis=-1).min(),
        "reversal": (np.maximum.accumulate(intensity, axis=1) - intensity).max(),
        "crease": np.percentile(_curvature(oklab(display(charts.sweeps()))), 99),
        "corner": _curvature(lab(ramps(hues(charts.count), eighths))).max(),
        "top chroma": _chroma(lab(32 * hues(charts.count))).max(),
    }


_SHARED_AIMS = {
    "vivid": (80, np.inf),
    "mean hue": (0, 1.5),
    "worst hue": (0, 8.5),
    "reversal": (0, 0.5),
    "corner": (0, 0.8),
}
CAMERA_AIMS = _SHARED_AIMS | {
    "grey": (38, 44),
    "shadow": (4.5, 8),
    "highlight": (85, 90),
    "skin hue": (0, 2),
    "skin saturation": (78, 95),
    "detail": (12.5, np.inf),
    "crease": (0, 0.35),
    "top chroma": (0, 0.1),
}
FILM_AIMS = _SHARED_AIMS | {
    "grey": (40, 48),
    "shadow": (11.5, 16),
    "white": (79, 88),
    "skin hue": (0, 1.5),
    "skin saturation": (80, 105),
    "detail": (10, np.inf),
    "crease": (0, 0.5),
}


def missed(figures, aims):
    return {name: figures[name] for name, (least, most) in aims.items() if not least <= figures[name] <= most}
