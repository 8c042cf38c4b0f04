"""Curves, a matrix and curves again: the part of a grade that carries on to colours that were never seen."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.matching.scales import Scale
from lutgen.measuring.regression import Penalty, penalised_fit, spline_basis
from lutgen.stages.match import MIXED_SPAN, from_log, to_log

_INPUT_POINTS, _OUTPUT_POINTS = 19, 27  # both are then 1/16 apart
_INPUTS, _OUTPUTS = slice(0, 3 * _INPUT_POINTS), slice(3 * _INPUT_POINTS, 3 * (_INPUT_POINTS + _OUTPUT_POINTS))
_MATRIX = slice(_OUTPUTS.stop, _OUTPUTS.stop + 12)
_LEAST_SIGMA = 3e-4  # a tenth of an 8-bit code: closer than this is not worth a bend in a curve
_LEAST_RISE = 1e-3
_TOE_OF_GREY = 1 / 32
_ANY_LOG_TOE = 1e-4  # about 14 stops from 0 to 1, as in most cameras' curves
_WIDTH = MIXED_SPAN[1] - MIXED_SPAN[0]


def _positions(count: int, low: float = 0.0, high: float = 1.0) -> Array:
    """The control points of a straight line."""
    return low + (high - low) * (np.arange(count) - 1.0) / (count - 3)


@dataclass(frozen=True, eq=False)
class CurvesAndMatrix:
    """A first guess, and `changes` to it. Those of a curve are a shift and each step's log, so it always rises."""

    input_guess: Array
    output_guess: Array
    matrix_guess: Array
    toe: float | None
    changes: Array

    @classmethod
    def guesses(cls, source: Scale, target: Scale, before: Array, after: Array) -> list[Self]:
        """Channels may be mixed as signals, as the light that the spaces say, or as the light of an unnamed log."""
        straight = _positions(_INPUT_POINTS), _positions(_OUTPUT_POINTS, *MIXED_SPAN)
        unchanged, same = np.zeros(_MATRIX.stop), np.eye(3, 4)
        is_negative = np.mean((before - before.mean(axis=0)) * (after - after.mean(axis=0))) < 0
        mix = np.column_stack([-np.eye(3), np.ones(3)]) if is_negative else same
        given, gives = source.space, target.space
        toe = max(float(f"{_TOE_OF_GREY * given.grey / given.peak:.3g}"), 1e-6)

        def light(values: Array) -> Array:
            return given.decode(np.outer(source.signals(values), np.ones(3)))[:, 1] / given.peak

        ramp = np.linspace(0, 1, 129)
        first, last = _nearest(ramp, to_log(light(ramp), toe, 1.0), _INPUT_POINTS), straight[1]
        if given.transfer.is_scene == gives.transfer.is_scene and gives.peak > given.peak / 2:
            shown = target.of(gives.encode(np.outer(from_log(ramp, toe, 1.0) * given.peak, np.ones(3))))[:, 1]
            wide = np.linspace(*MIXED_SPAN, 193)
            shown = np.interp(wide, ramp, shown) + wide - wide.clip(0, 1)
            last = _nearest(np.linspace(0, 1, len(wide)), shown, _OUTPUT_POINTS)
        primaries = np.column_stack([given.primaries.matrix_to(gives.primaries, "bradford"), np.zeros(3)])
        return [
            cls(*straight, mix, None, unchanged),
            cls(first, last, primaries, toe, unchanged),
            cls(*straight, same, _ANY_LOG_TOE, unchanged),
        ]

    def keys(self) -> dict[str, Any]:
        """As the `match` stage takes them."""
        (first, _), (last, _), matrix = self._parts(self.changes)
        curves = {"input_curves": first.round(5).tolist(), "output_curves": last.round(5).tolist()}
        return curves | {"matrix": matrix.round(8).tolist()} | ({"matrix_toe": self.toe} if self.toe else {})

    def fitted(self, before: Array, after: Array, weights: Array, rounds: int) -> Self:
        root = np.sqrt(weights / weights.max())[:, None]
        basis = spline_basis(before.T, _INPUT_POINTS)
        changes = penalised_fit(
            lambda trial: (self._run(trial, basis)[0] - after) * root,
            lambda trial: self._jacobian(trial, basis) * root[..., None],
            self.changes,
            _penalties(),
            least_sigma=_LEAST_SIGMA,
            rounds=rounds,
        )
        return replace(self, changes=changes)

    def __call__(self, before: Array) -> Array:
        return self._run(self.changes, spline_basis(before.T, _INPUT_POINTS))[0]

    def _parts(self, changes: Array) -> tuple[tuple[Array, Array], tuple[Array, Array], Array]:
        matrix = self.matrix_guess + changes[_MATRIX].reshape(3, 4) * self._matrix_units
        return _curves(self.input_guess, changes[_INPUTS]), _curves(self.output_guess, changes[_OUTPUTS]), matrix

    @property
    def _matrix_units(self) -> Array:
        """An offset in light is flare, which is of the order of the toe."""
        return np.array([1, 1, 1, self.toe or 1])

    def _run(self, changes: Array, basis: Array) -> tuple[Array, Array, Array, Array]:
        """The result; what the matrix takes and gives; and where that lies along the output curves."""
        (first, _), (last, _), matrix = self._parts(changes)
        curved = np.einsum("cnk,ck->nc", basis, first)
        taken = np.asarray(from_log(curved, self.toe, 1.0)) if self.toe else curved
        mixed = taken @ matrix[:, :3].T + matrix[:, 3]
        shares = np.clip(((to_log(mixed, self.toe, 1.0) if self.toe else mixed) - MIXED_SPAN[0]) / _WIDTH, 0, 1)
        return _along(shares, last)[0], taken, mixed, shares

    def _jacobian(self, changes: Array, basis: Array) -> Array:
        (_, first_moves), (last, last_moves), matrix = self._parts(changes)
        _, taken, mixed, shares = self._run(changes, basis)
        slope = _along(shares, last)[1] / _WIDTH * ((shares > 0) & (shares < 1))
        gain = np.ones_like(taken)
        if self.toe:  # the two log scales' constants cancel, on the way through both
            gain = np.hypot(taken, self.toe) * np.arcsinh(1 / self.toe)
            slope = slope / (np.hypot(mixed, self.toe) * np.arcsinh(1 / self.toe))
        count = len(taken)
        by_input = (basis @ first_moves).transpose(1, 0, 2) * gain[..., None]
        by_output = spline_basis(shares.T, _OUTPUT_POINTS) @ last_moves
        by_matrix = np.column_stack([taken, np.ones(count)]) * self._matrix_units
        rows = np.zeros((count, 3, _MATRIX.stop))
        for c in range(3):
            rows[:, c, _INPUTS] = (by_input * matrix[c, :3, None]).reshape(count, -1) * slope[:, [c]]
            rows[:, c, _OUTPUTS.start + c * _OUTPUT_POINTS :][:, :_OUTPUT_POINTS] = by_output[c]
            rows[:, c, _MATRIX.start + 4 * c :][:, :4] = by_matrix * slope[:, [c]]
        return rows


def _nearest(shares: Array, values: Array, count: int) -> Array:
    return np.asarray(np.linalg.lstsq(spline_basis(shares, count), values, rcond=None)[0])


def _along(shares: Array, points: Array) -> tuple[Array, Array]:
    """Each channel's spline and its slope, read from a fine table, which is much faster than its basis."""
    grid = np.linspace(0, 1, 769)
    tables = points @ spline_basis(grid, points.shape[1]).T
    values, slopes = (
        np.column_stack([np.interp(shares[:, c], grid, each[c]) for c in range(3)])
        for each in (tables, np.gradient(tables, grid, axis=1))
    )
    return values, slopes


def _curves(guess: Array, changes: Array) -> tuple[Array, Array]:
    """Each channel's control points, and how each change moves them. The middle one is the pivot."""
    count, changes = len(guess), changes.reshape(3, -1)
    steps = np.maximum(np.diff(guess), _LEAST_RISE) * np.exp(changes[:, 1:].clip(-20, 4))
    sums = np.tri(count, count - 1, -1) - (np.arange(count - 1) < count // 2)
    moves = np.concatenate([np.ones((3, count, 1)), sums * steps[:, None]], axis=2)
    return guess[count // 2] + changes[:, :1] + steps @ sums.T, moves


def _penalties() -> list[Penalty]:
    """Slopes change slowly, the three channels' alike; so a channel that lacks highlights follows the others."""
    every = np.eye(_MATRIX.stop)
    penalties = [Penalty(every, 1.0, 1.0)]
    for part in (_INPUTS, _OUTPUTS):
        curves = every[part].reshape(3, -1, _MATRIX.stop)
        shared = curves.mean(axis=0)
        own = (curves - shared)[:2] + (curves - shared)[2] * (1 - 3**0.5) / 2  # two that span the three's differences
        penalties += [
            Penalty(np.diff(shared[1:], axis=0), 10.0, 1e5),
            Penalty(np.diff(own[:, 1:], axis=1).reshape(-1, _MATRIX.stop), 1e3, 1e7),
            Penalty(own.reshape(-1, _MATRIX.stop), 10.0, 1e6),
        ]
    return penalties
