"""A conversion as the measured bytes of a LUT, in memory. Every command that makes a LUT from a LUT comes here."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.baking.build import BakeOptions
from lutgen.colorimetry.maths import Array
from lutgen.converting.conversion import Conversion
from lutgen.converting.header import header, lost_comments
from lutgen.converting.resample import UNIT, Resampler, as_held
from lutgen.errors import InputError, argument
from lutgen.files import as_scratch_files
from lutgen.fitting.compiler import compile_lut
from lutgen.formats import read_lut
from lutgen.formats.capacity import Capacity
from lutgen.formats.cube_reader import with_video_range
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Interpolation
from lutgen.recipe.pipeline import Pipeline, Section
from lutgen.targets.destination import Destination
from lutgen.verification.difference import Gap, Samples, measure_gap
from lutgen.verification.engines import ocio_engine

_UNSEEN_CODES = 0.005


@dataclass(frozen=True)
class Converted:
    path: Path
    files: tuple[Path, ...]
    """The LUT and its companions."""
    format: str
    shape: str
    lossless: bool
    """Whether the file holds the very same transform, with nothing resampled, rounded or clipped."""
    inverted: bool
    gap: Gap
    """The written file against the original; for an inverse, the round trip through the original and then the file."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints as JSON."""
        paths = {"path": str(self.path), "files": [str(path) for path in self.files]}
        facts = {"format": self.format, "shape": self.shape, "lossless": self.lossless, "inverted": self.inverted}
        return {**paths, **facts, **asdict(self.gap), "notes": list(self.notes)}

    def summary(self) -> str:
        heading = f"{self.path}: {self.shape} ({self.format})"
        if self.lossless and not self.inverted:
            return f"{heading}, lossless: no error added (0.00 codes, 0.00 ΔE)"
        measured = "the inverse. Error of the round trip" if self.inverted else "converted. Error added"
        return "\n".join([f"{heading}, {measured}:", *self.gap.lines()])


@dataclass(frozen=True, eq=False)
class _Attempt:
    chain: Chain
    files: dict[Path, bytes]
    gap: Gap
    exact: bool
    notes: tuple[str, ...]


def build_conversion(
    job: Conversion, destination: Destination, options: BakeOptions
) -> tuple[Converted, dict[Path, bytes]]:
    """It is the caller who holds the result to a tolerance."""
    best = _best_attempt(job, destination, options)
    lossless = best.exact and best.gap.codes.max < _UNSEEN_CODES
    lost = lost_comments(job, best.files, destination.path)
    notes = (
        *(f"{destination.path} {warning}" for warning in destination.warnings),
        *job.notes,
        *destination.notes,
        *best.notes,
        *lost,
        *(() if lossless else job.sides.notes),
    )
    if best.gap.delta_e.mean > 1 and not best.notes and destination.format.name != "clf":
        lessen = f"a larger {argument('size')} may lessen it"
        notes += (f"this error can be seen; {lessen}, and a .clf keeps curves and matrices whole",)
    format, shape, inverted = destination.format.name, best.chain.describe(), job.forward is not None
    return Converted(
        destination.path, tuple(best.files), format, shape, lossless, inverted, best.gap, notes
    ), best.files


def _best_attempt(job: Conversion, destination: Destination, options: BakeOptions) -> _Attempt:
    recipe, capacity = destination.recipe, destination.capacity
    if destination.format.separate_shaper and not np.array_equal(job.lattice_span, UNIT):
        # Such a format's cube has no domain, so only its shaper can take a wider input.
        shaped = "shaper+3d" in capacity.layouts
        capacity = replace(capacity, layouts=("shaper+3d",)) if shaped else replace(capacity, states_domain=False)
    resampler = Resampler(
        job.chain, capacity, recipe.source, recipe.target, job.lattice_span, options.size, options.progress
    )
    for chain in resampler.unchanged():
        with suppress(InputError):  # a writer refuses a domain that its format cannot state
            return _attempt(job, destination, chain, exact=True)
    planned = resampler.plan()
    plain = _attempt(job, destination, resampler.sampled(planned), exact=False)
    if not (options.fit and job.can_be_fitted and plain.chain.cube and planned.layout != "chain"):
        return plain
    if plain.gap.delta_e.mean < 0.02:
        return plain
    pipeline = Pipeline(recipe.source, recipe.target, (Section("lut", tuple(job.chain.steps())),))
    (chain,) = compile_lut(pipeline, planned, progress=options.progress)
    fitted = _attempt(job, destination, chain, exact=False, fitted=True)
    ours, theirs = fitted.gap, plain.gap
    # A fit in ΔE knows nothing of values that the display clips, so the codes have to hold up too.
    is_better = ours.delta_e.mean < theirs.delta_e.mean and ours.delta_e.max < 1.25 * theirs.delta_e.max
    return fitted if is_better and ours.codes.mean < 1.25 * theirs.codes.mean else plain


def _attempt(job: Conversion, destination: Destination, chain: Chain, exact: bool, fitted: bool = False) -> _Attempt:
    """Write the chain out, and measure those bytes as OpenColorIO runs them."""
    write, capacity = destination.format.write, destination.capacity
    assert write is not None  # `find_destination` refuses the others
    held = with_video_range(chain, job.video_range, undo=True)
    held = as_held(held, capacity, exact or destination.recipe.target.transfer.is_linear)
    held = with_video_range(held, job.video_range)
    files = write(destination.path, held, header(job, destination, held, fitted))
    with as_scratch_files(files) as folder:
        written = read_lut(folder / destination.path.name)
        engine = ocio_engine(written).run
    is_trilinear = held.cube is not None and held.cube.trilinear and written.format == "clf"
    method = "trilinear" if is_trilinear else capacity.interpolation
    same = exact and all(
        np.allclose(a.table, b.table, 0, 1e-12) for a, b in zip(held.tables, chain.tables, strict=True)
    )

    def run(signals: Array) -> Array:
        # Where nothing changed, OpenColorIO's float32 would be all that there is to measure.
        return written.chain(signals, method) if same else engine(signals, method)

    notes = [*_clipping(chain, capacity, destination.path), *job.lost_inputs(held, destination.path)]
    if job.forward is None:
        # The same tables are compared under the same interpolation, which is the host's choice either way.
        reference: Interpolation = "trilinear" if exact and method == "trilinear" else "tetrahedral"
        samples = Samples.over(destination.recipe.source, job.span, [job.chain, held])
        gap = measure_gap(lambda x: job.chain(x, reference), run, destination.recipe.pipeline, samples)
    else:
        gap, remarks = job.round_trip(run, destination.recipe.source, destination.recipe.target)
        notes += remarks
    if chain.cube and chain.cube.trilinear and not is_trilinear and method != "trilinear":
        notes.append(f"the original asks for trilinear interpolation, which {destination.path.name} cannot state")
    return _Attempt(held, files, gap, same, tuple(notes))


def _clipping(chain: Chain, capacity: Capacity, path: Path) -> list[str]:
    if not chain.tables or not (capacity.unit_values or capacity.max_code):
        return []
    low, high = min(node.table.min() for node in chain.tables), max(node.table.max() for node in chain.tables)
    if low > -0.5 / 1023 and high < 1 + 0.5 / 1023:
        return []
    return [f"the values run from {low:.3g} to {high:.4g}, but {path.name} holds only 0 to 1, so the rest is clipped"]
