"""Measuring what a config's colour space is, by running signals from it to an interchange space."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.catalogue import SCENE_UNIT, SPACES, TRANSFERS
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES, WHITES, Primaries, adaptation_matrix
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import PQ_PEAK
from lutgen.errors import InputError
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.sides import parse_side

Table = dict[str, Any]

_ADAPTATIONS = ("bradford", "cat02", "none")  # configs use all three to reach the interchange space's white
_SAME_LIGHT = 0.002  # of a colour's largest channel. Rounded matrices and 1D LUTs differ by less, other curves by more
_DARK = 0.05  # cd/m²: differences in less light than this are measured against it
_CURVE_LENGTHS = (65, 257, 1025, 4097)
_BRIGHTEST_DISPLAY_VALUE = 1.5  # a curve that ends above this, in scene values, is a camera's


def space_of(table: Table) -> Space:
    return parse_side(dict(table), Attachments(Path()))


def _rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True)
class Measurement:
    to_interchange: Callable[[Array], Array]
    is_scene: bool
    """Whether that is ACES2065-1, and not CIE XYZ D65. In both, 1 stands for 100 cd/m²."""

    @property
    def _reference(self) -> Primaries:
        return PRIMARIES["ap0" if self.is_scene else "xyz"]

    def _light(self, signals: Array) -> Array:
        return self.to_interchange(signals) * SCENE_UNIT

    @cached_property
    def _probes(self) -> tuple[Array, Array]:
        # Legal range differs below black and above white, where some spaces clip and others do not.
        shares = np.vstack([np.linspace([0.0] * 3, [1.0] * 3, 100), np.random.default_rng(0).random((200, 3))])
        signals = 0.07 + 0.84 * shares
        return signals, self._light(signals)

    def matches(self, table: Table) -> bool:
        signals, expected = self._probes
        try:
            space = space_of(table)
        except InputError:
            return False
        if space.transfer.is_linear and space.transfer.is_scene != self.is_scene:
            return False
        light = space.decode(signals)
        allowed = _SAME_LIGHT * np.maximum(np.abs(expected).max(axis=1, keepdims=True), _DARK)
        matrices = (space.primaries.matrix_to(self._reference, adaptation) for adaptation in _ADAPTATIONS)
        # Some conversions clip at 0 on the way.
        found = (np.where(expected == 0, np.maximum(each, 0), each) for each in (light @ m.T for m in matrices))
        return any((np.abs(each - expected) <= allowed).all() for each in found)

    def table(self) -> Table | None:
        """The simplest side of a recipe that decodes as the space does, or None if no curve and primaries do."""
        if not np.isfinite(self._probes[1]).all():
            return None
        with np.errstate(all="ignore"):
            return next(filter(self.matches, self._candidates()), None)

    def _candidates(self) -> Iterator[Table]:
        # The names of linear display spaces fix a peak that a config does not.
        names = [name for name, named in SPACES.items() if named.transfer != "linear"]
        yield from ({"space": name} for name in names)
        yield from ({"space": name, "range": "legal"} for name in names)
        with suppress(InputError, np.linalg.LinAlgError):
            yield from self._derived()

    def _derived(self) -> Iterator[Table]:
        # Whatever the curve, raising one channel moves the light along that primary.
        low, *raised = self._light(0.5 + 0.1 * np.vstack([np.zeros(3), np.eye(3)])) @ self._reference.to_xyz.T
        columns = (np.array(raised) - low).T
        columns /= columns[1].sum()
        gamut, columns = self._gamut(columns)

        def greys(signals: Array) -> Array:
            xyz = self._light(np.column_stack([signals] * 3)) @ self._reference.to_xyz.T
            return np.asarray(np.linalg.solve(columns, xyz.T)[1] / SCENE_UNIT)

        half, top = greys(np.array([0.5, 1.0])).tolist()
        if not (np.isfinite(top) and top > 0):
            return
        light = _rounded(top * SCENE_UNIT, 5)
        if self.is_scene:
            yield gamut | {"transfer": "scene-linear"} | ({} if light == SCENE_UNIT else {"unit": light})
        yield gamut | {"transfer": "linear", "unit": light, "peak": PQ_PEAK}
        yield from (gamut | {"transfer": name} for name in TRANSFERS)
        peak = {} if light == SCENE_UNIT else {"peak": light}
        yield from (gamut | {"transfer": name} | peak for name in ("bt1886", "srgb", "hlg"))
        if half > 0:
            yield gamut | {"transfer": f"gamma:{np.log2(top / half):.4g}"} | peak
        is_camera = self.is_scene and top > _BRIGHTEST_DISPLAY_VALUE
        for length in _CURVE_LENGTHS:
            values = greys(np.linspace(0, 1, length)) / (1.0 if is_camera else top)
            curve = [_rounded(value) for value in values]
            yield gamut | ({"scene_curve": curve} if is_camera else {"display_curve": curve} | peak)

    def _gamut(self, columns: Array) -> tuple[Table, Array]:
        """The keys for primaries whose XYZ, adapted to the interchange white, is like `columns`; and that XYZ."""
        white = self._reference.white
        named = [({"primaries": name}, known) for name, known in PRIMARIES.items()]
        named += [
            ({"primaries": name, "white": other}, replace(PRIMARIES[name], white=WHITES[other]))
            for name in ("rec709", "p3-d65", "rec2020")
            for other in WHITES
        ]
        for keys, known in named:
            for adaptation in _ADAPTATIONS:
                adapted = adaptation_matrix(known.white, white, adaptation) @ known.to_xyz
                if np.abs(adapted / adapted[1].sum() - columns).max() < _SAME_LIGHT / 4:
                    return dict(keys), adapted
        # The config does not say what the white was before it was adapted. Nearly always, it was D65.
        xyz = adaptation_matrix(white, WHITES["d65"], "bradford") @ columns
        *primaries, white_xy = ((column[:2] / column.sum()).round(5).tolist() for column in (*xyz.T, xyz.sum(axis=1)))
        is_d65 = np.allclose(white_xy, WHITES["d65"], rtol=0, atol=2e-5)
        return {"primaries": primaries} | ({} if is_d65 else {"white": white_xy}), columns


def view_peak(run: Callable[[Array], Array], source: Space, display: Space) -> float | None:
    """The most light that a view gives for any grey, in cd/m², rounded up to two figures."""
    # A tone curve may reach its peak only beyond the end of a camera's range.
    reach = 1e4 if source.transfer.is_linear else 1.5 if source.transfer.is_scene else 1.0
    light = display.decode(np.nan_to_num(run(np.geomspace([0.01] * 3, [reach] * 3, 64)))).max()
    if not 1 < light < PQ_PEAK:
        return None
    step = 10 ** (np.floor(np.log10(light)) - 1)
    return float(np.ceil(light * (1 - _SAME_LIGHT) / step) * step)
