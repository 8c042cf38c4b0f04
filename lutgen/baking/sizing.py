"""Finding the smallest LUT that meets a tolerance."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import Plan

Attempt = TypeVar("Attempt")

_CUBE_SIZES = (*range(2, 34), 37, 41, 45, 49, 57, 65, 81, 97, 113, 129)
"""Large bakes are slow, so the steps widen."""
_CURVE_SIZES = tuple(2**power for power in range(1, 17))
_FIRST_CUBE, _FIRST_CURVE = 17, 256


def smallest_within(
    pipeline: Pipeline,
    plan: Plan,
    tolerance: float,
    bake: Callable[[Plan], Attempt],
    worst: Callable[[Attempt], float],
) -> Attempt:
    """Double the size until it passes, then bisect. If none passes, the attempt with the least error."""
    is_curve, capacity = plan.layout == "1d", plan.capacity
    if not is_curve and not plan.has_cube(pipeline):
        return bake(plan)
    allowed, usual = (capacity.curve_sizes, _CURVE_SIZES) if is_curve else (capacity.sizes, _CUBE_SIZES)
    sizes = [size for size in usual if size in allowed] if isinstance(allowed, range) else sorted(allowed)
    sizes = sizes or [max(allowed)]

    def at(index: int) -> Attempt:
        return bake(replace(plan, curve_size=sizes[index]) if is_curve else replace(plan, size=sizes[index]))

    def first_from(size: int) -> int:
        return next((index for index, candidate in enumerate(sizes) if candidate >= size), len(sizes) - 1)

    failed, index = -1, first_from(_FIRST_CURVE if is_curve else _FIRST_CUBE)
    best = latest = at(index)
    while worst(latest) > tolerance:
        # Error falls with the square of the size at best, and on kinks more slowly.
        hopeless = worst(latest) * ((sizes[index] - 1) / (sizes[-1] - 1)) ** 2 > 1.5 * tolerance
        if index == len(sizes) - 1 or (hopeless and not is_curve and sizes[index] > _FIRST_CUBE):
            return best
        failed, index = index, first_from(2 * sizes[index] - 1)
        latest = at(index)
        best = min(best, latest, key=worst)
    while index - failed > 1:
        middle = (index + failed) // 2
        if worst(candidate := at(middle)) <= tolerance:
            index, latest = middle, candidate
        else:
            failed = middle
    return latest
