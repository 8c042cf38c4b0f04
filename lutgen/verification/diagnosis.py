"""Why a LUT does not match a recipe: each usual mistake is undone in turn, to see which one removes the error."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, argument
from lutgen.recipe.loading import builtin_paths, load_recipe
from lutgen.verification.result import Verification
from lutgen.verification.samples import even_points

_SAMPLES = 1500
_PEAKS = (48, 80, 100, 120, 160, 203, 300, 400, 500, 600, 800, 1000, 1200, 1500, 2000, 3000, 4000, 10000)
_BLACKS = (0, 0.005, 0.01, 0.05, 0.1)
_DISPLAYS = ("rec709", "srgb", "p3-d65", "display-p3", "dci-p3", "rec2020", "rec2100-pq", "p3-d65-pq", "rec2100-hlg")
_SWAPPED_AXES = (
    "axis order: the table's red and blue axes are swapped, as when rows are written with the wrong one fastest"
)


@dataclass(frozen=True)
class _Suspect:
    cause: str
    error: float


class _Trials:
    def __init__(self, result: Verification) -> None:
        self.recipe = result.recipe
        self.run: Callable[[Array], Array] = lambda x: np.nan_to_num(result.run(x, result.interpolation))
        shares = even_points(_SAMPLES, 0.21)
        # Pictures are mostly near grey, where a coarse LUT's own error is also small.
        self.signals = self.recipe.source.spread(
            shares + (shares[:, :1] - shares) * np.linspace(0, 1, _SAMPLES)[:, None]
        )
        self.actual, self.expected = self.run(self.signals), self.recipe.evaluate(self.signals)

    def error(self, actual: Array, expected: Array | None = None) -> float:
        """Always as seen on the given recipe's display, so that the scores can be compared."""
        look = self.recipe.pipeline.to_itp
        return float(distance(look(actual), look(self.expected if expected is None else expected)).mean())

    def changed(self, cause: str, settings: dict[str, object]) -> Iterator[_Suspect]:
        with suppress(InputError):
            yield _Suspect(
                f"{cause} ({argument('settings', settings)})",
                self.error(self.actual, self.recipe.with_settings(settings).evaluate(self.signals)),
            )

    def orders(self) -> Iterator[_Suspect]:
        for order in list(permutations(range(3)))[1:]:
            letters = " ".join("RGB"[channel] for channel in order)
            cause = _SWAPPED_AXES if order == (2, 1, 0) else f"axis order: the table takes its input as {letters}"
            yield _Suspect(cause, self.error(self.run(self.signals[:, order])))
            if self.actual.shape[1] == 3:
                cause = f"channel order: the output columns are {letters}"
                yield _Suspect(cause, self.error(self.actual[:, np.argsort(order)]))

    def ranges(self) -> Iterator[_Suspect]:
        sides = {"source": self.recipe.source, "target": self.recipe.target}
        for wrong in (["source"], ["target"], ["source", "target"]):
            other = {side: "full" if sides[side].range == "legal" else "legal" for side in wrong}
            words = " and ".join(f"{'takes' if s == 'source' else 'gives'} {r} range" for s, r in other.items())
            yield from self.changed(f"range: the LUT {words}", {f"{side}.range": r for side, r in other.items()})
        # The opposite mistake: full range was taken for legal, and stretched.
        low, span = 64 / 1023, 876 / 1023
        if self.recipe.source.range == "full":
            cause = "range: the LUT scales its input from full to legal before the transform"
            yield _Suspect(cause, self.error(self.actual, self.recipe.evaluate(low + span * self.signals)))
        if self.recipe.target.range == "full":
            cause = "range: the LUT scales its output from legal to full after the transform"
            yield _Suspect(cause, self.error(self.actual, (self.expected - low) / span))

    def levels(self) -> Iterator[_Suspect]:
        for side, space in (("source", self.recipe.source), ("target", self.recipe.target)):
            if not space.transfer.is_scene:
                for key, levels in (("peak", _PEAKS), ("black", _BLACKS)):
                    for level in levels:
                        cause = f"{key}: the LUT was made for a {side} {key} near {level:g} cd/m2"
                        yield from self.changed(cause, {f"{side}.{key}": level})

    def spaces(self) -> Iterator[_Suspect]:
        for side, name in product(("source", "target"), _DISPLAYS):
            cause = f"colour space: the LUT {'takes' if side == 'source' else 'gives'} {name}"
            yield from self.changed(cause, {f"{side}.space": name})

    def recipes(self) -> Iterator[_Suspect]:
        for name in builtin_paths():
            with suppress(InputError):
                if (other := load_recipe(name)).pipeline.outputs == self.actual.shape[1]:
                    yield _Suspect(
                        f"another recipe: the LUT is close to {name}",
                        self.error(self.actual, other.evaluate(self.signals)),
                    )


def likely_causes(result: Verification) -> list[str]:
    """A note on the one mistake that would explain most of a failed LUT's error, or on what was ruled out."""
    trials = _Trials(result)
    error = trials.error(trials.actual)
    if error < 0.1 or (result.plain and result.delta_e.mean < 1.25 * result.plain.mean):
        return []  # the LUT is right on the whole, and its fault is local
    best = _Suspect("", error)
    for family in (trials.orders, trials.ranges, trials.levels, trials.spaces, trials.recipes):
        suspect = min(family(), key=lambda suspect: suspect.error, default=best)
        if suspect.error < 0.8 * best.error:  # a later, rarer cause has to be clearly better
            best = suspect
        if best.error < min(0.03 * error, 0.5):
            break
    if best.error < 0.4 * error:
        return [
            f"likely cause: {best.cause}. Allowing for it cuts a trial's mean ΔE from {error:.2f} to {best.error:.2f}"
        ]
    if result.plain and result.delta_e.mean > 2 * result.plain.mean + 0.5:
        return ["no single usual mistake explains the difference, so the LUT was probably made by another method"]
    return []
