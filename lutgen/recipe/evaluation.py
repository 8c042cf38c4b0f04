"""Signals through a recipe's maths or a LUT's tables."""

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.recipe.loading import RecipeLike, open_recipe_or_lut
from lutgen.recipe.model import Recipe


def evaluate(recipe_or_lut: RecipeLike, signals: ArrayLike) -> Array:
    """Signals of shape (..., 3) in float64. A LUT file runs its tables, tetrahedrally, and not its recipe."""
    given = np.asarray(signals, dtype=np.float64)
    if given.shape[-1:] != (3,) or not np.isfinite(given).all():
        raise InputError("signals must be finite numbers, with r, g and b along the last axis")
    opened = open_recipe_or_lut(recipe_or_lut)
    return opened.evaluate(given) if isinstance(opened, Recipe) else opened.chain(given)
