"""A coded picture back to HDR, from nothing but the control data inside it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError, argument
from lutgen.files import PathLike
from lutgen.hdr_coding.coding import Clipping, Coded, frame_pairs, from_luminance_signal, kept_attributes, strips
from lutgen.hdr_coding.control_data import ControlData, parse_control_data
from lutgen.media.image_writer import choose_depth, file_kind, write_picture
from lutgen.media.images import Header, Picture, Pixels, read_header, read_picture
from lutgen.media.tags import CONTROL_ATTRIBUTE, colour_attributes, has_control_data, picture_tags
from lutgen.progress import Progress, silent
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe
from lutgen.sequences import FramesLike


def read_control_data(header: Header) -> ControlData:
    if not has_control_data(text := header.get(CONTROL_ATTRIBUTE)):
        raise InputError(
            f"{header.path}: has no control data; it was not made by `lutgen encode`, or a tool dropped its "
            "description. If you know its curve, use `lutgen apply --from rec2020-gamma-srgb` or the like"
        )
    try:
        return parse_control_data(text)
    except InputError as error:
        raise InputError(f"{header.path}: control data: {error}") from None


def _from_light(control: ControlData, target: str | None, settings: Mapping[str, object], origin: str) -> Recipe:
    """The recipe from decoded light, in cd/m², to the output's space."""
    light = {**control.primaries_keys(), "transfer": "linear", "unit": 1, "peak": control.space.peak}
    side = {"space": target} if target else control.origin or light
    table = {"format": RECIPE_FORMAT, "name": origin, "adaptation": control.adaptation, "source": light, "target": side}
    return parse_recipe(table, origin, Path()).with_settings(settings)


def _on_codes(stored: Pixels, bits: int) -> Array:
    """Undo the rounding of a 16-bit container, but keep what a grade has put between the codes."""
    signal, top = stored.astype(np.float64), 2**bits - 1
    nearest = np.rint(signal * top) / top
    return np.where(np.abs(signal - nearest) < 1.1 / 65535, nearest, signal)


def _pixels(picture: Picture, control: ControlData, recipe: Recipe, premultiply: bool, clipping: Clipping) -> Pixels:
    *converting, encoding = recipe.pipeline.sections
    steps = [step for section in converting for step in section.steps]
    result = np.empty_like(picture.rgb)
    for rows in strips(picture):
        signal = _on_codes(picture.rgb[rows], control.space.bits)
        light = from_luminance_signal(signal, control.space) if control.luminance else control.space.decode(signal)
        alpha = picture.extra[picture.header.alpha][rows, :, None] if picture.header.alpha else np.float32(1)
        if control.premultiplied and not premultiply:
            light = light / np.where(alpha > 0, alpha, 1)
        light = evaluate(steps, light)
        clipping.count(light)
        result[rows] = evaluate(encoding.steps, light) * (alpha if premultiply and not control.premultiplied else 1)
    return result


def decode(
    input: PathLike,
    output: PathLike,
    *,
    target: str | None = None,
    settings: Mapping[str, object] | None = None,
    rendering_gamma: float | None = None,
    depth: int | str | None = None,
    frames: FramesLike = None,
    progress: Progress = silent,
) -> Coded:
    """Decode a picture or sequence into the space `target`, or by default the one that it was encoded from.

    `settings` change that space as `--set` would, and `rendering_gamma` replaces the one in the control data.
    """
    depth, kind = choose_depth(Path(output), depth), file_kind(Path(output))
    if rendering_gamma is not None and not 0.5 <= rendering_gamma <= 2:
        raise InputError(f"the rendering gamma is {rendering_gamma:g}, but must be from 0.5 to 2")
    if key := next((key for key in settings or {} if key.split(".")[0] not in ("target", "adaptation")), None):
        raise InputError(f"{key}: the control data settles the source; only target keys and adaptation can be set")
    pairs, warnings, coding = frame_pairs(input, output, frames), [], ""
    clippings: dict[str, Clipping] = {}  # each frame has its own control data, and so may have its own space
    for number, (source, path) in enumerate(pairs):
        progress("decoding", number / len(pairs))
        control = read_control_data(read_header(source))
        if rendering_gamma is not None:
            curve = replace(control.curve, rendering_gamma=rendering_gamma)
            control = replace(control, space=replace(control.space, transfer=curve))
        recipe = _from_light(control, target, settings or {}, str(source))
        space = recipe.target
        if (space.top_signal > 1 or space.needs_shaper) and depth.isdigit():
            raise InputError(
                f"{path}: {space.name} needs floats; write an .exr, or add {argument('target', 'rec2100-pq')}"
            )
        picture, clipping = read_picture(source), clippings.setdefault(space.describe(), Clipping(space))
        if number == 0 and (against := picture_tags(picture.header).contradictions(control.space)):
            warnings.append(f"{source} is tagged with {' and '.join(against)}, so its control data may be stale")
        alpha = picture.header.alpha if kind.most_channels > 3 else None
        write_picture(
            path,
            _pixels(picture, control, recipe, kind.name == "openexr", clipping),
            depth=depth,
            extra={"A": picture.extra[alpha]} if alpha else None,
            attributes=kept_attributes(picture.header) | colour_attributes(space, kind.name, depth),
        )
        coding = f"{space.name}, decoded from {control.describe()}"
    for clipping in clippings.values():
        warnings += clipping.warnings(
            "decode to HDR, then tone map with `lutgen apply`", "a wider target space would keep them"
        )
    return Coded(tuple(path for _, path in pairs), coding, tuple(warnings))
