"""Regression on noisy colour samples, some of which are plainly wrong. Nothing here is random."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.maths import Array

_MEDIAN_TO_SIGMA = 1.4826
_CAUCHY_WIDTH = 3.5
"""In standard deviations. Normal noise keeps 98% of least squares' efficiency."""
_RIDGES = np.geomspace(1e-7, 1e2, 28)
"""Noise variance over signal variance, from interpolating the samples to ignoring them."""
_NEIGHBOURS = 8
_BLOCK = 4096  # points at a time, which bounds the memory of a kernel matrix


def robust_sigma(residuals: Array, floor: float = 1e-9) -> Array:
    """Each column's standard deviation, which a minority of wild values does not move."""
    return np.asarray(np.maximum(_MEDIAN_TO_SIGMA * np.median(np.abs(residuals), axis=0), floor))


def cauchy_weights(scores: Array) -> Array:
    """A weight for each row of residuals that are given in standard deviations: a wild sample gets nearly none."""
    return np.asarray(1 / (1 + (scores**2).mean(axis=1) / _CAUCHY_WIDTH**2))


def local_scores(points: Array, residuals: Array, floor: float = 1e-9) -> Array:
    """Residuals in standard deviations: of all, or of their neighbours where those are larger.

    A wrong sample stands alone, whereas a feature that the fit has yet to learn shows in its neighbours too.
    """
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))[1]
    around = np.percentile(np.abs(residuals[nearest]), 60, axis=1)
    return np.asarray(residuals / np.maximum(around, robust_sigma(residuals, floor)))


def spline_basis(x: Array, count: int) -> Array:
    """`count` evenly spaced cubic B-splines over 0..1, along a new last axis."""
    distance = np.abs(x[..., None] * (count - 3) + 1 - np.arange(count))
    far, near = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return np.asarray((far * far * far - 4 * near * near * near) / 6)


class Penalty(NamedTuple):
    """A prior that `rows @ parameters` is near `centre`, whose weight the data choose within limits."""

    rows: Array
    least: float
    most: float
    centre: Array | float = 0.0

    def misses(self, parameters: Array) -> Array:
        return np.asarray(self.rows @ parameters - self.centre)


def penalised_fit(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    start: Array,
    penalties: Sequence[Penalty],
    *,
    least_sigma: float,
    rounds: int,
) -> Array:
    """The parameters that minimise a Cauchy loss plus the penalties, by damped Gauss-Newton steps.

    Residuals are (samples, components), and the Jacobian adds an axis of parameters. Each penalty's weight
    follows MacKay's update, which raises the marginal likelihood.
    """
    parameters, damping = start, 1e-4
    squares = [penalty.rows.T @ penalty.rows for penalty in penalties]
    strengths = [(penalty.least * penalty.most) ** 0.5 for penalty in penalties]

    def loss(trial: Array) -> float:
        weights = cauchy_weights(residuals(trial) / sigma)
        misses = [(penalty.misses(trial) ** 2).sum() for penalty in penalties]
        return float(-np.log(weights).sum() * len(sigma) * _CAUCHY_WIDTH**2 + np.dot(strengths, misses))

    for number in range(rounds):
        errors = residuals(parameters)
        sigma = robust_sigma(errors, least_sigma)
        scale = np.sqrt(cauchy_weights(errors / sigma))[:, None] / sigma
        rows = (jacobian(parameters) * scale[..., None]).reshape(-1, len(parameters))
        prior = np.tensordot(strengths, squares, 1)
        normal = rows.T @ rows
        pulls = [penalty.misses(parameters) @ penalty.rows for penalty in penalties]
        gradient = rows.T @ (errors * scale).ravel() + np.dot(strengths, pulls)
        diagonal, before = np.diag(np.diag(normal) + 1.0), loss(parameters)
        for _ in range(8):
            inverse = np.linalg.inv(normal + prior + damping * diagonal)
            if (after := loss(trial := parameters - inverse @ gradient)) < before:
                parameters, damping = trial, max(damping / 10, 1e-10)
                break
            damping *= 10
        if number > rounds // 3 and before - after < 0.1:
            break
        for index, (penalty, square) in enumerate(zip(penalties, squares, strict=True)):
            freedom = len(penalty.rows) - strengths[index] * float((inverse * square).sum())
            wanted = freedom / max(float((penalty.misses(parameters) ** 2).sum()), 1e-20)
            strengths[index] = min(max(wanted, penalty.least), penalty.most)
    return parameters


def spread_subset(points: Array, count: int) -> Array:
    """Up to `count` distinct points, each as far as can be from those before it."""
    chosen: list[Array] = []
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count and gaps.max() > 1e-8:
        chosen.append(points[gaps.argmax()])
        gaps = np.minimum(gaps, ((points - chosen[-1]) ** 2).sum(axis=1))
    return np.array(chosen)


class Kernel(NamedTuple):
    """Matérn 5/2, on colours from 0 to 1."""

    length: float
    crease: float = 0.0
    """The weight of the least channel as a fourth coordinate, which lets the function bend where a white emitter
    takes over."""

    def __call__(self, first: Array, second: Array) -> Array:
        from scipy.spatial.distance import cdist

        placed = [np.column_stack([x, self.crease * x.min(axis=1)]) * (5**0.5 / self.length) for x in (first, second)]
        r = cdist(placed[0], placed[1])
        return np.asarray((1 + r * (1 + r / 3)) * np.exp(-r))


@dataclass(frozen=True, eq=False)
class Smooth:
    """A Gaussian process's mean, with its own kernel for each output. Far from the samples it returns to 0."""

    centres: Array
    kernels: tuple[Kernel, ...]
    coefficients: Array
    left_out: Array
    """Each sample's residual in a fit without it."""
    leverage: Array
    """How far each sample pulls the fit to itself, 0..1. It is near 1 where no other sample could contradict it."""

    def __call__(self, points: Array) -> Array:
        values = np.empty((len(points), len(self.kernels)))
        for kernel in dict.fromkeys(self.kernels):
            outputs = [index for index, own in enumerate(self.kernels) if own == kernel]
            for start in range(0, len(points), _BLOCK):
                block = slice(start, start + _BLOCK)
                values[block, outputs] = kernel(points[block], self.centres) @ self.coefficients[:, outputs]
        return values


def fit_smooth(points: Array, values: Array, weights: Array, centres: Array, kernels: Sequence[Kernel]) -> Smooth:
    """For each column of `values`, the kernel and the noise level that give the least leave-one-out error.

    `weights` are each sample's inverse variance, to any scale. The process is projected on `centres`, so the time
    grows only linearly with the samples.
    """
    from scipy.linalg import eigh

    root = np.sqrt(weights / weights.mean())[:, None]
    count, targets = values.shape[1], values * root
    scores, chosen = np.full(count, np.inf), [kernels[0]] * count
    coefficients, left_out, leverage = np.zeros((len(centres), count)), np.zeros_like(values), np.zeros_like(values)
    for kernel in dict.fromkeys(kernels):
        design = kernel(points, centres) * root
        # In this basis both the data's and the prior's matrices are diagonal, so every ridge is cheap to try.
        strengths, basis = eigh(design.T @ design, kernel(centres, centres) + 1e-8 * np.eye(len(centres)))
        features = design @ basis
        shrinkage = 1 / (np.maximum(strengths, 0)[:, None] + _RIDGES)
        pulls = np.minimum(features**2 @ shrinkage, 1 - 1e-6)
        for column in range(count):
            solutions = shrinkage * (features.T @ targets[:, column])[:, None]
            errors = (targets[:, [column]] - features @ solutions) / (1 - pulls)
            losses = np.abs(errors).mean(axis=0)
            if losses[best := losses.argmin()] < scores[column]:
                scores[column], chosen[column] = losses[best], kernel
                coefficients[:, column] = basis @ solutions[:, best]
                left_out[:, column], leverage[:, column] = errors[:, best] / root[:, 0], pulls[:, best]
    return Smooth(centres, tuple(chosen), coefficients, left_out, leverage)
