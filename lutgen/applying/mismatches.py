"""Signs that footage is not in the space that it is taken for. Every command that reads pictures warns alike."""

from dataclasses import replace

from lutgen.applying.reading import Reader
from lutgen.colorimetry.space import Space
from lutgen.errors import argument, shorten
from lutgen.media.images import Header, Picture
from lutgen.media.tags import CONTROL_ATTRIBUTE, Tags, has_control_data, picture_tags

BRIGHTEST_SIGNAL = 1.5
"""A value above this is light, not a coded signal."""
NOT_FINITE = "were NaN or infinite; NaN was read as 0, and infinity as the largest half float"


def space_advice(guess: str | None, space: Space, option: str = "input_space") -> str:
    return (
        f"add {argument(option, guess)}" if guess and guess != space.name else f"name its space with {argument(option)}"
    )


def _tag_warnings(name: object, tags: Tags, header: Header | None, space: Space, option: str, named: bool) -> list[str]:
    """`option` is the argument that names the footage's space, and `named` whether it was given."""
    is_exr = bool(header and header.format == "openexr")
    fix = space_advice(tags.space_name(is_exr), space, option)
    if header and has_control_data(header.get(CONTROL_ATTRIBUTE)):
        return [f"{name} was coded by `lutgen encode`, but is read as {space.name}; run `lutgen decode` on it first"]
    if against := tags.contradictions(space):
        if against == [f"{tags.range} range"]:
            fix = f"add {argument('settings', {'source.range': tags.range})}"
        return [f"{name} is tagged with {' and '.join(against)}, but is read as {space.name}; {fix}"]
    if header is None or tags.transfer:
        return []
    if (header.depth.isdigit() and space.needs_shaper) or (header.depth == "8" and space.transfer.name == "pq"):
        return [f"{name} is read as {space.name}, which {header.depth}-bit files seldom hold; {fix}"]
    if is_exr and not (named or space.transfer.is_linear):
        return [f"{name} is read as {space.name}, but an untagged EXR is usually linear; if it is, {fix}"]
    return []


def _layer_warnings(name: object, header: Header | None) -> list[str]:
    if not (header and header.passed_over):
        return []
    others = shorten(", ".join(header.passed_over), 120)[1:-1]
    return [f"{name}: the picture is its layer {header.layer}, not {others}; {argument('layer')} chooses another"]


def clip_warnings(reader: Reader, is_named: bool) -> list[str]:
    clip, space, tags = reader.clip, reader.space, reader.clip.tags
    if reader.stated_range or reader.range.origin == "tags":  # the reader rescales it
        tags = replace(tags, range=None)
    found = _tag_warnings(clip.name, tags, clip.header, space, "input_space", is_named) if space else []
    return found + _layer_warnings(clip.name, clip.header) + clip.warnings() + reader.warnings()


def picture_warnings(picture: Picture, space: Space, option: str = "source", is_named: bool = True) -> list[str]:
    """From the values as well as the tags."""
    header, tags = picture.header, picture_tags(picture.header)
    is_light = not space.transfer.is_linear and bool(picture.rgb.max() > BRIGHTEST_SIGNAL)
    found = _tag_warnings(header.path, tags, header, space, option, is_named or is_light)
    if is_light and not found:
        fix = space_advice(tags.space_name(header.format == "openexr"), space, option)
        found.append(f"{header.path} has values far above 1, so it is not {space.name}; {fix}")
    if picture.non_finite:
        found.append(f"{header.path}: {picture.non_finite:,} pixels {NOT_FINITE}")
    return found + _layer_warnings(header.path, header)
