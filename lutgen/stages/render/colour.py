"""The fitted colour model: light in, shares of a display's range out. docs/looks.md describes its parts.

Every part is a matrix or a rising curve that never goes flat, so the whole has an inverse. Together they leave greys
alone, but for the curve that gives a colour's level to the sigmoid. `python -m tests.render_fit` finds the numbers.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from lutgen.colorimetry.maths import Array, Value, clamp
from lutgen.colorimetry.steps import Curve, Matrix, Step
from lutgen.stages.base import inverse
from lutgen.stages.render.bend import Bend, bent, unbent

FITTED = Path(__file__).with_name("fitted.json")
TO_OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [1, -0.5, -0.5], [0, 0.75**0.5, -(0.75**0.5)]])
"""The logs of three channels to a level and two axes of chroma, which are 0 for greys."""
SPILL = 0.1
"""The share of the channels' mean in each. It bounds their ratios, whatever noise or garbage comes in."""
FLARE = 2.0**-11
"""Light, over grey, that is added so that black has a log. It is taken away again at the end."""
CEILING = 3.0
"""How sharply a channel turns as it nears the display's peak. Sharper shows an edge, and softer shifts hue."""
OVERSHOOT = 1.003
"""What the ceiling tends to. Being past the peak, it lets a finite colour give a full channel, as the inverse needs."""
BRIGHTEST = 2.0**18
"""Light, over grey, that is long since white."""
_LOGS = (-30.0, 12.0)  # of a share of the peak: black and white to float32.

_log_curve = partial(Curve, is_logarithmic=True)


@dataclass(frozen=True, eq=False)
class ColourModel:
    """The numbers for one display gamut. Each bend is a centre, a width and a slope."""

    inset: Array
    """From Rec.2020. It draws colours toward grey until those of every camera are positive."""
    bleach: Array
    """Bends over the display's logit. Their slope is the share of chroma that a colour keeps at that level."""
    chroma_matrices: Array
    chroma_bends: Array
    """These fit chroma to the display's gamut, in the same way at every exposure."""
    channel_matrices: Array
    channel_bends: Array
    """These keep hue and detail on the way to white."""
    outset: Array
    """In linear light, since logs alone could never bring a colour to the edge of the gamut."""

    def steps(self, tone: Callable[[Value], Value], contrast: Value, mid: float, to_white: Value) -> list[Step]:
        """From Rec.2020 light over grey to each channel's share of the display, still with `FLARE` in it.

        `tone` gives that share for greys. It passes `mid` at 1, with about this `contrast`.
        """
        origin, bleach = float(np.log(mid / (1 - mid))) + to_white * np.log(2), _as_bends(self.bleach)

        def level(log: Value) -> Value:
            share = np.maximum(tone(np.exp(log)) / OVERSHOOT, np.exp(_LOGS[0]))
            return np.log(share) - np.log(1.0 - np.power(share, CEILING)) / CEILING

        steps: list[Step] = [
            Matrix("inset", self.inset),
            Curve("clip noise", lambda x, _: np.maximum(x, 0.0)),
            Matrix("spill", (1 - SPILL) * np.eye(3) + SPILL / 3),
            _log_curve("log", lambda x, _: bent(origin + contrast * np.log(clamp(x, 0.0, BRIGHTEST) + FLARE), bleach)),
            Matrix("to level and chroma", TO_OPPONENT),
            _log_curve("bleach", lambda x, axis: (x if axis else unbent(x, bleach) - origin) / contrast),
        ]
        for matrix, bends in zip(self.chroma_matrices, self.chroma_bends, strict=False):
            steps += [Matrix("turn chroma", matrix), _log_curve("fit chroma", partial(_bend_chroma, bends))]
        steps += [
            Matrix("turn chroma", self.chroma_matrices[-1]),
            _log_curve("tone curve", lambda x, axis: x if axis else level(clamp(x, -20.0, np.log(BRIGHTEST)))),
            Matrix("to channels", inverse(TO_OPPONENT)),
        ]
        for matrix, bends in zip(self.channel_matrices, self.channel_bends, strict=True):
            steps += _mix_channels(_keeping_grey(matrix), _as_bends(bends))
        return [
            *steps,
            Curve("antilog", lambda x, _: np.exp(clamp(x, *_LOGS))),
            Matrix("outset", _keeping_grey(self.outset)),
            Curve("ceiling", lambda x, _: _ceiling(np.maximum(x, 0.0))),
        ]


@cache
def fitted_models() -> dict[str, ColourModel]:
    """By the name of their primaries, narrowest first."""
    models = {}
    for name, parts in json.loads(FITTED.read_text("utf-8")).items():
        arrays = {key: np.array(part) for key, part in parts.items()}
        models[name] = ColourModel(**arrays | {"inset": _keeping_grey(arrays["inset"])})
    return models


def _ceiling(x: Value) -> Value:
    return OVERSHOOT * x / np.power(1.0 + np.power(x, CEILING), 1 / CEILING)


def _keeping_grey(matrix: Array) -> Array:
    """The stored numbers are rounded, so their rows do not quite sum to 1."""
    return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))


def _as_bends(rows: Array) -> list[Bend]:
    return [Bend(*row) for row in rows.tolist()]


def _bend_chroma(rows: Array, x: Value, axis: int) -> Value:
    if axis == 0:
        return x
    bends = _as_bends(rows[axis - 1])
    return bent(x, bends) - bent(0.0, bends)


def _mix_channels(matrix: Array, bends: list[Bend]) -> list[Step]:
    """A matrix whose rows sum to 1, between a curve and its inverse."""
    return [
        _log_curve("bend", lambda x, _: bent(x, bends)),
        Matrix("mix channels", matrix),
        _log_curve("unbend", lambda x, _: unbent(x, bends)),
    ]
