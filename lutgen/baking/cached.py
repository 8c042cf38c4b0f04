"""The two slow steps of a bake, compiling and verifying, with their results kept in the cache.

An entry is JSON followed by arrays, and can name only the classes listed here, so reading one runs no code.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from lutgen.baking.fingerprint import fingerprint, is_ours
from lutgen.cache import LARGEST_ENTRY, fetch, store
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Affine, Clamp, HalfLut1D, Log, Lut1D, Lut3D
from lutgen.progress import Progress, silent
from lutgen.recipe.model import Recipe
from lutgen.targets.destination import Destination
from lutgen.targets.plan import Plan

if TYPE_CHECKING:
    from lutgen.verification.engines import Engine
    from lutgen.verification.result import Verification

Made = TypeVar("Made", bound=Sequence[object])

_CHAIN_CLASSES = (Chain, Affine, Clamp, HalfLut1D, Log, Lut1D, Lut3D)


def _save(key: str | None, value: object, classes: Iterable[type]) -> None:
    """A value that holds any other class, or is too large, is not kept."""
    arrays: list[Any] = []

    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            arrays.append(item)
            return {"array": [item.dtype.str, item.shape, sum(array.nbytes for array in arrays[:-1])]}
        if is_dataclass(item) and type(item) in classes:
            return {type(item).__name__: {field.name: plain(getattr(item, field.name)) for field in fields(item)}}
        if isinstance(item, dict):
            return {"dict": {name: plain(entry) for name, entry in item.items()}}
        if isinstance(item, list | tuple):
            return [plain(entry) for entry in item]
        return item.item() if isinstance(item, np.generic) else item

    with suppress(TypeError):
        if key and (head := json.dumps(plain(value))) and sum(array.nbytes for array in arrays) < LARGEST_ENTRY:
            store(key, b"".join([head.encode(), b"\n", *(array.tobytes() for array in arrays)]))


def _load(key: str | None, classes: Iterable[type]) -> Any:
    if key is None or (body := fetch(key)) is None:
        return None
    head, _, arrays = body.partition(b"\n")
    makers: dict[str, Any] = {"dict": dict, **{kind.__name__: kind for kind in classes}}

    def rebuilt(item: Any) -> Any:
        if not isinstance(item, dict):
            return tuple(map(rebuilt, item)) if isinstance(item, list) else item
        ((name, parts),) = item.items()
        if name == "array":
            kind, shape, start = parts
            return np.frombuffer(arrays, kind, int(np.prod(shape)), start).reshape(shape).copy()
        return makers[name](**{field: rebuilt(part) for field, part in parts.items()})

    try:
        return rebuilt(json.loads(head))
    except (KeyError, TypeError, ValueError):
        return None


def cached_chains(make: Callable[[], Made], recipe: Recipe, *options: object) -> Made:
    """What `make` returns: a sequence of chains and numbers, which depends only on the recipe and the options."""
    key = fingerprint(recipe, "chains", *options)
    made: Made | None = _load(key, _CHAIN_CLASSES)
    if made is None:
        _save(key, made := make(), _CHAIN_CLASSES)
    return made


def compiled(
    recipe: Recipe, plan: Plan, *, fit: bool = True, aim: float | None = None, progress: Progress = silent
) -> list[Chain]:
    """`compile_lut`, for a recipe."""

    def afresh() -> list[Chain]:
        from lutgen.fitting.compiler import compile_lut

        return compile_lut(recipe.pipeline, plan, fit=fit, aim=aim, progress=progress)

    is_quick = plan.layout == "1d" or (plan.layout == "3d" and not fit)
    return afresh() if is_quick else list(cached_chains(afresh, recipe, "whole", plan, fit, aim))


def verified(
    destination: Destination, files: Mapping[Path, bytes], engine: str, tolerance: float | None
) -> "Verification":
    """`verify_bytes`. A stored verdict is taken only for the very same bytes."""
    from lutgen.verification.figures import Figures, Point, Reversals, Spread
    from lutgen.verification.result import Verification

    recipe, path, classes = destination.recipe, destination.path, (Verification, Figures, Point, Reversals, Spread)
    # The key knows neither FFmpeg's version nor the code of another package's format.
    is_known = engine == "ocio" and is_ours(destination.format.read)
    key = fingerprint(recipe, "verdict", path, files, tolerance) if is_known else None
    if (stored := _load(key, classes)) is not None:
        return attached(stored, destination, files, engine)
    from lutgen.verification.lut_file import verify_bytes

    result = verify_bytes(files, path, recipe, engine=engine, tolerance=tolerance)
    _save(key, detached(result), classes)
    return result


def detached(result: "Verification") -> "Verification":
    """Only its data, to be stored or sent to another process."""
    left_out: dict[str, Any] = {"path": None, "recipe": None, "run": None}
    return replace(result, **left_out)


def attached(
    result: "Verification", destination: Destination, files: Mapping[Path, bytes], engine: str
) -> "Verification":
    """What `detached` was made from. Few callers go on to run the LUT, so its engine starts only then."""
    path, recipe = destination.path, destination.recipe

    @cache
    def started() -> "Engine":
        from lutgen.verification.lut_file import engine_for_bytes

        return engine_for_bytes(files, path, recipe.pipeline.outputs, engine)

    return replace(result, path=path, recipe=recipe, run=lambda signals, method: started()(signals, method))
