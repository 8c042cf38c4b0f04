"""An HDR picture as an ordinary PNG or TIFF, through a composite curve."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lutgen.applying.mismatches import picture_warnings
from lutgen.colorimetry.catalogue import find_named_space
from lutgen.colorimetry.composite import PUBLISHED_CURVES, Composite, split_blocks
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError, argument, shorten
from lutgen.files import PathLike
from lutgen.hdr_coding.coding import Clipping, Coded, frame_pairs, kept_attributes, strips, to_luminance_signal
from lutgen.hdr_coding.control_data import BIT_DEPTHS, ControlData, is_portable
from lutgen.media.image_writer import lost_metadata, write_picture
from lutgen.media.images import Header, Picture, Pixels, in_display_window, read_picture
from lutgen.media.tags import CONTROL_ATTRIBUTE
from lutgen.names import fold
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.sequences import FramesLike


def curve_transfer(curve: str) -> str | list[str]:
    """A published curve's name, or blocks with commas between, as a recipe's `transfer` that is always composite."""
    return curve if fold(curve) in map(fold, PUBLISHED_CURVES) else split_blocks(curve)


def recoding(source: str, curve: str = "gamma-srgb") -> Recipe:
    """The recipe from a named space to a composite curve on the same primaries."""
    named = find_named_space(source)
    target = {"primaries": named.primaries, "transfer": curve_transfer(curve)}
    return load_recipe({"format": RECIPE_FORMAT, "name": "encode", "source": {"space": named.name}, "target": target})


def _control_data(recipe: Recipe, bits: int | None, luminance: bool) -> ControlData:
    target, origin = recipe.target, recipe.to_dict()["source"]
    if not isinstance(target.transfer, Composite):
        raise InputError(
            f"{recipe.name}: the target is {target.transfer.name}, not a composite curve; "
            f"add {argument('settings', {'target.transfer': 'gamma-srgb'})}, or use `lutgen apply` for other spaces"
        )
    if recipe.pipeline.outputs != 3:
        raise InputError(
            f"{recipe.name}: gives {recipe.pipeline.outputs} drive values, but a coded picture holds three"
        )
    bits = target.bits if bits is None else bits
    if bits not in BIT_DEPTHS:
        raise InputError(f"bits is {shorten(bits)}, but must be 8, 10 or 12")
    return ControlData(
        replace(target, bits=bits), luminance, origin if is_portable(origin) else None, recipe.adaptation
    )


def _signal(picture: Picture, recipe: Recipe, control: ControlData, clipping: Clipping) -> Pixels:
    """Whole codes over the largest code."""
    to_light = [step for section in recipe.pipeline.sections[:-1] for step in section.steps]
    space, top = control.space, 2**control.space.bits - 1
    result = np.empty_like(picture.rgb)
    for rows in strips(picture):
        light = evaluate(to_light, picture.rgb[rows])
        clipping.count(light @ space.primaries.to_xyz[1:2].T if control.luminance else light)
        signal = to_luminance_signal(light, space) if control.luminance else space.encode(light)
        result[rows] = np.rint(np.clip(signal, 0, 1) * top) / top
    return result


def _left_out(header: Header) -> list[str]:
    kept = {header.alpha, *(header.channels[index] for index in header.colour)}
    lost = [f"channel {shorten(name)}" for name in header.channels if name not in kept]
    lost += ["the other parts"] * (header.parts > 1)
    return [f"only colour and alpha are coded; left out: {', '.join(lost)}"] if lost else []


def encode(
    recipe: RecipeLike,
    input: PathLike,
    output: PathLike,
    *,
    bits: int | None = None,
    luminance: bool = False,
    table: bool = False,
    frames: FramesLike = None,
    layer: str | None = None,
    progress: Progress = silent,
) -> Coded:
    """Code a picture or sequence through a recipe whose target is a composite curve, with control data inside.

    `bits` is by default the target's. `luminance` codes that alone, with u' and v' beside it. `table` adds the
    curve's values to the control data, for decoders that do not know the blocks.
    """
    loaded = load_recipe(recipe)
    control = _control_data(loaded, bits, luminance)
    suffix, bits = Path(output).suffix.lower(), control.space.bits
    if suffix not in (".png", ".tif", ".tiff"):
        raise InputError(f"{output}: a coded picture's name must end in .png or .tif")
    depth = 16 if suffix == ".png" and bits > 8 else bits  # PNG has nothing between 8 and 16
    pairs, clipping, warnings = frame_pairs(input, output, frames), Clipping(control.space), []
    for number, (source, path) in enumerate(pairs):
        progress("encoding", number / len(pairs))
        picture = in_display_window(read_picture(source, layer))
        header = picture.header
        warnings += picture_warnings(picture, loaded.source) if number == 0 or picture.non_finite else []
        warnings += _left_out(header) + lost_metadata(header, path)
        # Linear colour is coded as it stands: dividing by alpha would lose light that has none, such as a glow.
        as_it_stands = header.is_premultiplied and loaded.source.transfer.is_linear and not loaded.stages
        if header.alpha and header.is_premultiplied and not as_it_stands:
            alpha = picture.extra[header.alpha][..., None]
            picture = replace(picture, rgb=np.divide(picture.rgb, np.where(alpha > 0, alpha, 1), dtype=np.float32))
        text = replace(control, premultiplied=as_it_stands).to_json(table)
        write_picture(
            path,
            _signal(picture, loaded, control, clipping),
            depth=depth,
            extra={"A": picture.extra[header.alpha]} if header.alpha else None,
            attributes=kept_attributes(header) | {CONTROL_ATTRIBUTE: text},
        )
    wider = f"{argument('luminance', True)} or wider primaries would keep their colour"
    warnings += clipping.warnings("raise the target's peak", "their luminance is negative" if luminance else wider)
    return Coded(tuple(path for _, path in pairs), control.describe(), tuple(dict.fromkeys(warnings)))
