"""Chains as the bytes of their files, with the recipe inside."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lutgen.errors import InputError
from lutgen.formats.codes import SignalHeader
from lutgen.formats.stamp import Stamp, checksums, part_path
from lutgen.lut.chain import Chain
from lutgen.recipe.sharing import shared_table
from lutgen.targets.destination import Destination
from lutgen.version import __version__


def render(destination: Destination, chains: Sequence[Chain], fitted: bool) -> dict[Path, bytes]:
    write, outputs = destination.format.write, destination.recipe.pipeline.outputs
    if write is None:
        raise InputError(f"{destination.path}: lutgen does not write {destination.format.name} files")
    if 3 < outputs <= destination.capacity.outputs:
        return write(destination.path, _side_by_side(chains, outputs), _header(destination, chains, fitted, 0))
    contents: dict[Path, bytes] = {}
    for part, chain in enumerate(chains):
        contents |= write(
            part_path(destination.path, part, outputs), chain, _header(destination, [chain], fitted, part)
        )
    return contents


def _header(destination: Destination, chains: Sequence[Chain], fitted: bool, part: int) -> SignalHeader:
    """For the one file that holds these chains, of which the first is part `part` of the recipe's outputs."""
    recipe, capacity, outputs = destination.recipe, destination.capacity, destination.recipe.pipeline.outputs
    stamp = Stamp(
        shared_table(recipe, destination.path.parent),
        profile=destination.profile,
        interpolation=capacity.interpolation,
        max_code=capacity.max_code,
        fitted=fitted,
        part=part,
        shaper_file=destination.format.separate_shaper and chains[0].layout == "shaper+3d",
        checksums=tuple(row for chain in chains for row in checksums(chain)),
    )
    notes = [f"Input: {recipe.source.describe()}", f"Output: {recipe.target.describe()}"]
    if outputs > 3:
        notes.append(f"Holds drives {3 * part + 1} to {min(3 * (part + len(chains)), outputs)} of {outputs}")
    method = f" for {capacity.interpolation} interpolation" if chains[0].cube else ""
    notes.append(f"Baked by lutgen {__version__}{method}")
    return SignalHeader(
        recipe.name, tuple(notes), stamp, kept=destination.tags, source=recipe.source, target=recipe.target
    )


def _side_by_side(chains: Sequence[Chain], outputs: int) -> Chain:
    """One cube of every output. The parts of a recipe differ only in their last table."""
    table = np.concatenate([chain.tables[-1].table for chain in chains], axis=-1)[..., :outputs]
    return Chain((*chains[0].nodes[:-1], replace(chains[0].tables[-1], table=table)))
