"""The files of a match, as samples on the scales of the fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.applying.mismatches import picture_warnings
from lutgen.applying.reading import Reader
from lutgen.colorimetry.conventions import Settled, settle
from lutgen.errors import argument
from lutgen.matching.fit import Samples
from lutgen.matching.pictures import Pair, sample_pair
from lutgen.matching.scales import Scale
from lutgen.matching.tables import pair_patches, read_patches
from lutgen.media.clips import Clip
from lutgen.media.images import Pixels, in_display_window
from lutgen.recipe.sides import open_space

_MOST_BLOCKS = 6000  # in all; more take longer, and change the result by less than the noise
_LEAST_BLOCKS = 1000  # of each pair
_SIDES = ("source", "target")


@dataclass
class Inputs:
    scales: tuple[Scale, Scale]
    sides: dict[str, Any]
    """A recipe's [source] and [target]."""
    warnings: list[str]
    files: list[Path]
    pairs: list[Pair] = field(default_factory=list)
    parts: list[Samples] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    """Of the patches."""

    @property
    def samples(self) -> Samples:
        return Samples(*(np.concatenate([getattr(x, side) for x in self.parts]) for side in ("before", "after")))


def _start(spaces: Sequence[Settled[str]], first: Sequence[object], files: list[Path]) -> Inputs:
    warnings = []
    for side, space, name in zip(_SIDES, spaces, first, strict=True):
        warnings += space.guesses(name, "space", argument(side, "SPACE"))
    source, target = (Scale(open_space(space.value)) for space in spaces)
    sides = {side: {"space": space.value} for side, space in zip(_SIDES, spaces, strict=True)}
    return Inputs((source, target), sides, warnings, files)


def read_tables(paths: Sequence[tuple[Path, Path]], named: Sequence[str | None], scale: float | None) -> Inputs:
    inputs = _start([settle(name, None, "rec709") for name in named], paths[0], [x for pair in paths for x in pair])
    source, target = inputs.scales
    for before, after in paths:
        tables = read_patches(before, source.space, scale), read_patches(after, target.space, scale)
        samples, names, warnings = pair_patches(*tables)
        inputs.parts.append(Samples(source.of(samples.before), target.of(samples.after)))
        inputs.names += names
        inputs.warnings += warnings
    return inputs


def read_pictures(
    paths: Sequence[tuple[Path, Path]],
    named: Sequence[str | None],
    layer: str | None,
    input_range: str | None,
    frame: int | None,
) -> Inputs:
    frames = None if frame is None else str(frame)
    clips = [[Clip.open(path, frames, layer) for path in pair] for pair in paths]
    spaces = []
    for name, side in zip(named, zip(*clips, strict=True), strict=True):
        tagged = next((clip.space_name for clip in side if clip.space_name), None)
        spaces.append(settle(name, tagged, "rec709" if side[0].video else "srgb"))
    inputs = _start(spaces, paths[0], [file for pair in clips for clip in pair for file in clip.files.values()])
    for pair in clips:
        before, after = (
            _read(clip, scale, side, name is not None, input_range, inputs.warnings)
            for clip, scale, side, name in zip(pair, inputs.scales, _SIDES, named, strict=True)
        )
        most = max(_MOST_BLOCKS // len(clips), _LEAST_BLOCKS)
        inputs.pairs.append(sample_pair(" and ".join(clip.name for clip in pair), before, after, most))
        inputs.parts.append(inputs.pairs[-1].samples)
        inputs.warnings += inputs.pairs[-1].warnings
    return inputs


def _read(clip: Clip, scale: Scale, side: str, is_named: bool, range: str | None, warnings: list[str]) -> Pixels:
    """The first frame that was asked for."""
    reader = Reader(replace(clip, chosen=clip.wanted[:1]), scale.space, range)
    [(_, load)] = reader.frames(warnings.append)
    picture = load()
    warnings += [*reader.warnings(), *picture_warnings(picture, scale.space, side, is_named)]
    if len(clip.wanted) > 1:
        warnings.append(f"{clip.name}: only frame {clip.wanted[0]} is used; {argument('frame')} chooses another")
    rgb = in_display_window(picture).rgb
    return scale.of(rgb).astype(np.float32) if scale.log else rgb
