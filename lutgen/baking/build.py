"""A recipe as the verified bytes of a LUT, in memory. Every command that makes a LUT from a recipe comes here."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lutgen.baking.advice import better_formats, limits, what_would_help
from lutgen.baking.cached import compiled, verified
from lutgen.baking.render import render
from lutgen.baking.sizing import smallest_within
from lutgen.errors import CheckError, InputError, argument
from lutgen.progress import Progress, silent
from lutgen.targets.destination import Destination
from lutgen.targets.plan import Plan, plan
from lutgen.verification.sharing import one_bake

if TYPE_CHECKING:
    from lutgen.verification.result import Verification


@dataclass(frozen=True)
class BakeOptions:
    size: int | None = None
    fit: bool = True
    verify: bool = True
    tolerance: float | None = None
    """The largest ΔE ITP allowed. The fit aims for it and, without a size, the smallest that meets it is taken."""
    engine: str = "ocio"
    progress: Progress = silent

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            from lutgen.verification.judge import check_tolerance

            check_tolerance(self.tolerance)
            if not self.verify:
                raise InputError(f"a tolerance needs the measurements that {argument('verify', False)} skips")


@dataclass(frozen=True)
class Baked:
    path: Path
    files: tuple[Path, ...]
    """The LUT and its companions: a shaper, a second part, a sidecar."""
    shape: str
    notes: tuple[str, ...]
    verification: "Verification | None"
    warnings: tuple[str, ...] = ()
    """Why the picture may be wrong or disappoint, though the file is sound."""

    def to_dict(self) -> dict[str, Any]:
        measured = self.verification.to_dict() if self.verification else {}
        return measured | {
            "path": str(self.path),
            "files": [str(path) for path in self.files],
            "shape": self.shape,
            "notes": [*self.notes, *measured.get("notes", [])],
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Build:
    baked: Baked
    files: dict[Path, bytes]
    plan: Plan

    def worst(self) -> float:
        return self.baked.verification.delta_e.max if self.baked.verification else math.inf

    def checked(self, outcome: str | None = None) -> Self:
        """Raises `CheckError` if the verification failed. `outcome` says what was therefore not done."""
        if (measured := self.baked.verification) is None or measured.passed:
            return self
        problems = f"as {measured.shape}, {'; '.join(measured.problems)}"
        if outcome:
            raise CheckError(f"{outcome}: {problems}")
        anyway = f"{argument('verify', False)} writes it anyway"
        advice = what_would_help(self.plan, measured) if measured.tolerance else anyway
        raise CheckError(f"{self.baked.path} was not written: {problems}.\n{advice}")


def build(destination: Destination, options: BakeOptions) -> Build:
    pipeline = destination.recipe.pipeline
    chosen = plan(pipeline, destination.capacity, options.size)
    if options.tolerance is None or options.size is not None:
        return _build(destination, chosen, options)
    return smallest_within(
        pipeline, chosen, options.tolerance, lambda sized: _build(destination, sized, options), Build.worst
    )


@one_bake()
def _build(destination: Destination, chosen: Plan, options: BakeOptions) -> Build:
    recipe = destination.recipe
    chains = compiled(recipe, chosen, fit=options.fit, aim=options.tolerance, progress=options.progress)
    files = render(destination, chains, options.fit)
    shape, notes = chains[0].describe(), [*recipe.cautions(), *destination.notes, *limits(recipe, chains[0])]
    del chains  # the verifier reads its own copy
    verification = None
    if options.verify:
        options.progress("Verifying", 0.0)
        verification = verified(destination, files, options.engine, options.tolerance)
        notes += better_formats(chosen, verification)
        verification = replace(verification, warnings=(*destination.warnings, *verification.warnings))
    warnings = verification.warnings if verification else destination.warnings
    return Build(Baked(destination.path, tuple(files), shape, tuple(notes), verification, warnings), files, chosen)
