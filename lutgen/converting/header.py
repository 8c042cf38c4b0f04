"""What a converted file says of itself: its record, and the title and comments that it inherits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from lutgen.converting.conversion import Conversion
from lutgen.errors import InputError, shorten
from lutgen.formats.codes import SignalHeader
from lutgen.formats.comments import is_input_tag
from lutgen.formats.stamp import Stamp, ascii_line, checksums
from lutgen.lut.chain import Chain
from lutgen.recipe.lut_files import SIDES, trusted_recipe
from lutgen.recipe.sharing import shared_table
from lutgen.targets.destination import Destination
from lutgen.version import __version__


def lost_comments(job: Conversion, files: Mapping[Path, bytes], path: Path) -> list[str]:
    # A tag that was replaced is not lost.
    lines = [ascii_line(line.split()[0] if is_input_tag(line) else line).encode() for line in job.comments]
    if any(line in data[: 2**16] or line in data[-(2**16) :] for line in lines for data in files.values()):
        return []
    return [
        f"{path.name} cannot hold the original's comments, such as {shorten(line.strip())}" for line in job.comments[:1]
    ]


def _carried_recipe(job: Conversion, destination: Destination) -> dict[str, Any] | None:
    """One of our own LUTs keeps its recipe, so that `verify` can still measure it against the maths."""
    own = trusted_recipe(job.luts[0]) if len(job.luts) == 1 and job.forward is None and job.strength == 1 else None
    with suppress(InputError):
        if own and own.pipeline.outputs == 3:
            new = destination.recipe
            spaces = (own.source, new.source), (own.target, new.target)
            if all(
                replace(old, range=now.range, bits=now.bits, super_whites=now.super_whites) == now
                for old, now in spaces
            ):
                # Rescaling a table cannot bring back super-whites that it clipped.
                kept = {"super_whites": own.target.super_whites or None}
                ranged = own.with_settings(job.sides.with_keys([{}, kept]).tables)
                return shared_table(ranged, destination.path.parent)
    return None


def header(job: Conversion, destination: Destination, chain: Chain, fitted: bool) -> SignalHeader:
    recipe, capacity, carried = destination.recipe, destination.capacity, _carried_recipe(job, destination)
    old = job.luts[0].stamp
    keeps_tables = carried and old and destination.profile is None and old.checksums == checksums(chain)
    stamp = Stamp(
        carried,
        profile=destination.profile,
        interpolation=old.interpolation if old and keeps_tables else capacity.interpolation,
        max_code=capacity.max_code or (old.max_code if old and keeps_tables else None),
        fitted=fitted or bool(old and keeps_tables and old.fitted),
        shaper_file=destination.format.separate_shaper and chain.layout == "shaper+3d",
        checksums=checksums(chain),
        sides=None if carried else job.sides.stated(),
    )
    notes = []
    for side, label, space in zip(SIDES, ("Input", "Output"), (recipe.source, recipe.target), strict=True):
        described = space.describe()
        notes.append(f"{label}: {described.rpartition(', ')[2] if side in job.sides.guessed else described}")
    origin = " + ".join(lut.path.name for lut in job.luts) + f" at {job.strength:.0%}" * (job.strength != 1)
    notes.append(f"{'Inverted' if job.forward else 'Converted'} by lutgen {__version__} from {origin}")
    tag = job.tag_for(destination)
    kept = [tag if is_input_tag(line) else line for line in job.comments]
    tags = () if job.input_tag else destination.tags
    # Some boxes refuse a TITLE line, but a device that has tags expects one.
    has_title = bool(job.title) and any(lut.states_title for lut in job.luts)
    states_title = has_title and (destination.profile is None or any(map(is_input_tag, (*tags, *kept))))
    return SignalHeader(
        recipe.name,
        tuple(notes),
        stamp,
        job.video_range,
        (*tags, *kept),
        states_title,
        source=recipe.source,
        target=recipe.target,
    )
