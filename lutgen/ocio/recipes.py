"""A recipe as a view, a look or a colour space, whichever fits its two sides."""

from collections.abc import Mapping, Sequence

import PyOpenColorIO as ocio

from lutgen.formats.stamp import ascii_line
from lutgen.names import file_stem
from lutgen.ocio.operators import group, matrix_barrier
from lutgen.ocio.record import COLOUR_SPACE, LOOK, VIEW, ConfigRecipe
from lutgen.ocio.single_stages import add_single_stages, part_names, stage_names
from lutgen.ocio.store import Luts, file_transform
from lutgen.ocio.workspace import Workspace, encoding_of, reference_of
from lutgen.recipe.model import Recipe


def _signal_names(recipe: Recipe) -> list[str]:
    return part_names(f"{file_stem(recipe.name)}.signal", recipe.pipeline.outputs)


def names_of(recipe: Recipe) -> list[str]:
    """Every name that the recipe takes in a config."""
    own = part_names(file_stem(recipe.name), recipe.pipeline.outputs)
    return [*own, *_signal_names(recipe), *(name for names in stage_names(recipe) for name in names)]


def add_recipe(workspace: Workspace, recipe: Recipe, baked: Mapping[str, Luts]) -> ConfigRecipe:
    """Add all the recipe's transforms, with their files. A view is put on its displays later, by `add_views`."""
    store, config, source, target = workspace.store, workspace.config, recipe.source, recipe.target
    name = file_stem(recipe.name)
    contents, shape, inverse = baked[name]
    files = store.add(contents, shape, source.describe(), target.describe())
    luts = [file_transform(file) for file in files]
    lines = recipe.description or recipe.name, f"From {source.describe()}", f"To {target.describe()}", inverse
    description = "\n".join(map(ascii_line, lines))

    for signal_name, lut in zip(_signal_names(recipe), luts, strict=True):
        workspace.add_named_transform(signal_name, "Recipes", description, lut)
    add_single_stages(workspace, recipe, files, inverse, baked)

    def entry(kind: str, start: str, ends: Sequence[str]) -> ConfigRecipe:
        return ConfigRecipe(name, kind, start, tuple(ends), tuple(map(store.path, files)), inverse)

    is_drives = recipe.pipeline.outputs > 3
    if is_drives or (target.transfer.is_linear and not target.transfer.is_scene):
        # No display shows these values, so they are something to write files in.
        names = part_names(name, recipe.pipeline.outputs)
        for part, lut in zip(names, luts, strict=True):
            space = ocio.ColorSpace(
                reference_of(source), part, [], "Recipes/Output", encoding_of(target), "", description
            )
            space.setTransform(group([*workspace.to_signal(source), lut]), ocio.COLORSPACE_DIR_FROM_REFERENCE)
            workspace.add_colour_space(space)
        return entry(COLOUR_SPACE, workspace.space_name(source), names)
    if target.transfer.is_scene and not (source.transfer.is_scene and recipe.stages):
        # The recipe says what the source's signals mean as a scene, which is what an input space does.
        space = ocio.ColorSpace(reference_of(target), name, [], "Recipes/Input", encoding_of(source), "", description)
        space.setTransform(group([luts[0], *workspace.from_signal(target)]), ocio.COLORSPACE_DIR_TO_REFERENCE)
        workspace.add_colour_space(space)
        return entry(COLOUR_SPACE, name, [workspace.space_name(target)])
    if target.transfer.is_scene:
        start, end = workspace.space_name(source), workspace.space_name(target)
        aces = workspace.interchange[ocio.ROLE_INTERCHANGE_SCENE]
        operators = [
            ocio.ColorSpaceTransform(aces, start),
            *matrix_barrier(source),
            luts[0],
            ocio.ColorSpaceTransform(end, aces),
        ]
        config.addLook(ocio.Look(name, aces, group(operators), description=description))
        return entry(LOOK, start, [end])
    whole = group([*workspace.to_signal(source), luts[0], *workspace.from_signal(target)])
    config.addViewTransform(ocio.ViewTransform(reference_of(source), name, "lutgen", description, fromReference=whole))
    return entry(VIEW, workspace.space_name(source), [workspace.display_for(target)])


def add_views(workspace: Workspace, views: Sequence[tuple[Recipe, ConfigRecipe]]) -> None:
    """Put each view on its own display, and after those, on every other display that has room for its colours.

    Views of a scene come before the rest, so that a display starts with one.
    """
    scenes = [entry for recipe, entry in views if recipe.source.transfer.is_scene]
    for display in workspace.displays:
        own = [entry for _, entry in views if entry.targets == (display,)]
        guests = [entry for recipe, entry in views if entry not in own and workspace.can_show(display, recipe.target)]
        for entry in sorted(own + guests, key=lambda entry: entry not in scenes):
            workspace.add_view(display, entry.name, entry.name)
