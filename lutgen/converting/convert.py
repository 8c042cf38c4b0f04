"""Converting, joining, rescaling and inverting LUT files."""

from collections.abc import Sequence
from pathlib import Path

from lutgen.baking.build import BakeOptions
from lutgen.converting.build import Converted, build_conversion
from lutgen.converting.conversion import Conversion, RangeChange
from lutgen.errors import CheckError, InputError, argument
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.formats import read_lut
from lutgen.progress import Progress, silent
from lutgen.targets.profile import ProfileLike


def convert(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    profile: ProfileLike | None = None,
    format: str | None = None,
    layout: str | None = None,
    size: int | None = None,
    invert: bool = False,
    input_range: str | None = None,
    output_range: str | None = None,
    bits: int | None = None,
    source: str | None = None,
    target: str | None = None,
    fit: bool = True,
    tolerance: float | None = None,
    progress: Progress = silent,
    strength: float = 1.0,
) -> Converted:
    """Write the inputs, applied in order, as one LUT. It is lossless wherever the format can hold them as they are.

    A range is "NEW" or "OLD:NEW", each "full" or "legal" (at `bits`). `source` and `target` name the inputs' spaces.
    A `strength` under 1 mixes the result with the unchanged picture.
    If the added error exceeds `tolerance`, in ΔE ITP, `CheckError` is raised and no file is touched.
    """
    options, paths = BakeOptions(size, fit, tolerance=tolerance, progress=progress), path_list(inputs)
    if not paths:
        raise InputError("name at least one LUT to convert")
    ranges = RangeChange.parse(input_range, bits), RangeChange.parse(output_range, bits)
    job = Conversion.of([read_lut(path) for path in paths], source, target, invert, ranges, strength)
    job, destination = job.headed_for(Path(output), profile, format, layout)
    originals = [path for lut in job.luts for path in lut.paths]
    check_writable(destination.path)
    refuse_overwriting(originals, [destination.path])
    converted, files = build_conversion(job, destination, options)
    refuse_overwriting(originals, files)
    if tolerance is not None and converted.gap.delta_e.max > tolerance:
        raise CheckError(
            f"{destination.path} was not written: the max ΔE is {converted.gap.delta_e.max:.3g}, above the tolerance "
            f"of {tolerance:g}; try a larger {argument('size')}, or a .clf"
        )
    write_files(files)
    return converted
