"""Drive values for a display of three to six arbitrary primaries, such as those of EP 2 076 898."""

from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry import emitters
from lutgen.colorimetry.maths import Array, Channels, dot, largest, transform
from lutgen.colorimetry.steps import Mix, Step
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import REQUIRED, Many, Number, Several, parameter


@dataclass(frozen=True)
class Multiprimary(Stage):
    type = "multiprimary"
    help = "drive a display of up to six primaries; gives one value for each, so it comes last"

    primaries: tuple[tuple[float, ...], ...] = parameter(
        REQUIRED,
        Many(Several(Number(0, 1e6), ("x", "y", "Y")), emitters.FEWEST_PRIMARIES, emitters.MOST_PRIMARIES),
        "each primary at full drive; Y is in any unit, since the brightest white that they mix is the target's peak",
    )

    def check(self, context: Context) -> None:
        emitters.check_drive_target(context.target)
        emitters.check_primaries(self.primaries, context.target.primaries.white)

    def emitters(self, context: Context) -> Array:
        lights = emitters.xyy_to_xyz(self.primaries) @ context.target.primaries.from_xyz.T
        return np.asarray(lights.T / emitters.greatest_multiple(lights, np.ones((1, 3))))

    def steps(self, context: Context) -> list[Step]:
        lights = self.emitters(context).T
        parts, sides = emitters.pyramids(lights), emitters.edges(lights)
        sides = sides / -sides.sum(axis=1, keepdims=True)

        def drives(light: Channels) -> Channels:
            colour = context.to_drive(light)
            grey = np.maximum(dot(context.weights, colour), 0.0)
            # A colour beyond a side of the polygon is drawn in to it, toward the grey of its luminance.
            beyond = np.maximum(largest(transform(sides, colour)), 0.0)
            drawn_in = beyond / np.maximum(grey + beyond, 1e-30)
            inside = tuple(np.where(grey > 0, x + (grey - x) * drawn_in, 0.0) for x in colour)
            return context.from_drive(emitters.drives_for(inside, parts, len(lights)))

        return [Mix("drive values", drives)]


STAGE = Multiprimary
