"""A recipe from a Python function."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError, argument, shorten
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe
from lutgen.stages.external import External, as_curve
from lutgen.stages.function import Function, NamedFunction

_PROBES = 2000
_REPEATABLE = 1e-4  # more than float32 rounding, which can depend on a row's place in the array


def from_function(
    function: Callable[[Array], ArrayLike],
    *,
    source: str | Mapping[str, Any],
    target: str | Mapping[str, Any],
    name: str | None = None,
    per_channel: bool = False,
) -> Recipe:
    """A recipe that runs `function` from float64 signals of shape (N, 3) in `source` to the same shape in `target`.

    Each space is a name, or a table of a recipe's [source] keys. `per_channel` says that no channel depends on
    another, which a 1D LUT needs.
    """
    if not callable(function):
        raise InputError(f"{shorten(function)} is not a function")
    held = NamedFunction(getattr(function, "__name__", type(function).__name__).strip("<>"))
    sides = {
        key: dict(side) if isinstance(side, Mapping) else {"space": side}
        for key, side in (("source", source), ("target", target))
    }
    table = {"format": RECIPE_FORMAT, "name": name or str(held), **sides}
    bare = parse_recipe(table, "from_function", Path())
    external = External(f"the function {shorten(str(held))}", _checked(function, held), bare.source)
    held.source, held.target = bare.source, bare.target
    held.step = as_curve(external.name, external) if per_channel else external.mix()
    _try_out(external, held)
    return parse_recipe(table | {"stage": [{"type": Function.type, "function": held}]}, "from_function", Path())


def _checked(function: Callable[[Array], ArrayLike], name: str) -> Callable[[Array], Array]:
    lock = threading.RLock()  # the fit runs on several threads, which the function may not expect
    subject = f"the function {shorten(str(name))}"

    def run(signals: Array) -> Array:
        if not len(signals):
            return np.empty((0, 3))
        with lock, np.errstate(all="ignore"):
            try:
                returned = function(np.array(signals, dtype=np.float64, order="C"))  # a copy, which it may change
            except Exception as error:
                problem = " ".join(f"{type(error).__name__}: {error}".split())[:200]
                raise InputError(f"{subject}, given an array of shape {signals.shape}, raised {problem}") from error
            try:
                outputs = np.array(returned)  # a copy, since it may use its array again
            except (ValueError, TypeError):
                outputs = np.array(None)
        if outputs.dtype.kind not in "fiu":
            kind = f"{outputs.dtype} values" if outputs.ndim else shorten(returned)
            raise InputError(f"{subject} returned {kind}; it must return an array of real numbers, of shape (N, 3)")
        if outputs.shape != signals.shape:
            raise InputError(f"{subject} returned shape {outputs.shape} for {signals.shape}; the two must be the same")
        return outputs.astype(np.float64)

    return run


def _try_out(external: External, held: NamedFunction) -> None:
    """Show its faults now, and not in the middle of a bake."""
    shares = np.vstack([list(np.ndindex(2, 2, 2)), np.random.default_rng(0).random((_PROBES, 3))])
    signals = held.source.spread(shares)
    outputs = external(signals)

    def same(values: Array, expected: Array) -> bool:
        return np.allclose(values, expected, rtol=_REPEATABLE, atol=_REPEATABLE)

    some = np.argsort(outputs[:, 1])[_PROBES // 4 : _PROBES // 2]
    if not same(external(signals[some]), outputs[some]):
        raise InputError(
            f"{external.name} gives other values for the same signals in another array; "
            "each row's result must depend on that row alone"
        )
    if not same(evaluate([held.step], signals), outputs):
        raise InputError(f"{external.name} mixes the channels; leave out {argument('per_channel', True)}")
