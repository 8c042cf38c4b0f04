"""The whole job: compile, write, verify, and only then put the files in place."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lutgen.baking.advice import better_formats, limits, what_would_help
from lutgen.baking.render import render
from lutgen.baking.sizing import smallest_within
from lutgen.errors import CheckError, InputError
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.fitting.compiler import compile_lut
from lutgen.formats.capacity import Capacity
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.targets.destination import Destination, find_destination
from lutgen.targets.plan import plan
from lutgen.targets.profile import ProfileLike

if TYPE_CHECKING:
    from lutgen.verification.result import Verification


@dataclass(frozen=True)
class Baked:
    path: Path
    files: tuple[Path, ...]
    """The LUT and its companions: a shaper, a second part, a sidecar."""
    shape: str
    notes: tuple[str, ...]
    verification: "Verification | None"

    def to_dict(self) -> dict[str, Any]:
        measured = self.verification.to_dict() if self.verification else {}
        return measured | {
            "path": str(self.path),
            "files": [str(path) for path in self.files],
            "shape": self.shape,
            "notes": [*self.notes, *measured.get("notes", [])],
        }


class _Attempt(NamedTuple):
    baked: Baked
    files: dict[Path, bytes]

    def worst(self) -> float:
        return self.baked.verification.delta_e.max if self.baked.verification else math.inf


def bake(
    recipe: RecipeLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    profile: ProfileLike | None = None,
    format: str | None = None,
    layout: str | None = None,
    size: int | None = None,
    fit: bool = True,
    verify: bool = True,
    tolerance: float | None = None,
    engine: str = "ocio",
    progress: Progress = silent,
) -> list[Baked]:
    """Bake a recipe into each output, whose extension picks the format.

    With a tolerance and no size, each gets the smallest size whose max ΔE ITP is within it.
    If any output fails its verification, `CheckError` is raised and no file is touched.
    """
    if tolerance is not None:
        from lutgen.verification.judge import check_tolerance

        check_tolerance(tolerance)
        if not verify:
            raise InputError("a tolerance needs the measurements that --no-verify skips")
    loaded = load_recipe(recipe)
    paths: list[Path | None] = [*path_list(outputs)]
    destinations = [find_destination(loaded, path, profile, format, layout) for path in paths or [None]]
    capacities = [plan(place.recipe.pipeline, place.capacity, size) for place in destinations]
    for destination in destinations:
        refuse_overwriting(loaded.files, [destination.path])
        check_writable(destination.path)

    def attempt(destination: Destination, capacity: Capacity) -> _Attempt:
        chains = compile_lut(destination.recipe.pipeline, capacity, fit=fit, aim=tolerance, progress=progress)
        files = render(destination, chains, fit)
        shape, notes = chains[0].describe(), limits(destination.recipe, chains[0])
        del chains  # the verifier reads its own copy
        verification = None
        if verify:
            progress("Verifying", 0.0)
            verification = _verify_unwritten(destination, files, engine, tolerance)
            notes += better_formats(destination.recipe.pipeline, capacity, verification)
        notes = [*loaded.cautions(), *destination.notes, *notes]
        return _Attempt(Baked(destination.path, tuple(files), shape, tuple(notes), verification), files)

    results: list[Baked] = []
    contents: dict[Path, bytes] = {}
    for destination, capacity in zip(destinations, capacities, strict=True):
        pipeline = destination.recipe.pipeline
        if tolerance is not None and size is None:
            best = smallest_within(pipeline, capacity, tolerance, partial(attempt, destination), _Attempt.worst)
        else:
            best = attempt(destination, capacity)
        if (measured := best.baked.verification) and not measured.passed:
            advice = what_would_help(pipeline, capacity, measured) if tolerance else "--no-verify writes it anyway"
            problems = "; ".join(measured.problems)
            raise CheckError(f"{destination.path} was not written: as {measured.shape}, {problems}.\n{advice}")
        results.append(best.baked)
        refuse_overwriting(loaded.files, best.files)
        for path in best.files:
            if contents.setdefault(path, best.files[path]) != best.files[path]:
                raise InputError(f"{path}: two of the outputs need this name; rename one")
    write_files(contents)
    return results


def _verify_unwritten(
    destination: Destination, files: dict[Path, bytes], engine: str, tolerance: float | None
) -> "Verification":
    from lutgen.verification.lut_file import verify

    with tempfile.TemporaryDirectory(prefix="lutgen-") as folder:
        for path, data in files.items():
            Path(folder, path.name).write_bytes(data)
        result = verify(Path(folder, destination.path.name), engine=engine, tolerance=tolerance)
    return replace(result, path=destination.path)
