"""A look that applies each shot's own CDL, picked by the environment variable SHOT."""

from collections.abc import Sequence
from pathlib import Path

import PyOpenColorIO as ocio

from lutgen.colorimetry.catalogue import find_space
from lutgen.errors import InputError, argument, shorten
from lutgen.formats.cdl.corrections import correction_bytes
from lutgen.lut.grade import Grade, clip_name
from lutgen.names import file_stem, unique_names
from lutgen.ocio.workspace import Workspace

_LOOK = "shot-grade"
_VARIABLE, _NEUTRAL = "SHOT", "neutral"
_USUAL_SPACE = "acescct"
_SHOTS_SHOWN = 6


def _shots(grades: Sequence[Grade]) -> list[str]:
    return unique_names(file_stem(clip_name(grade, number)) for number, grade in enumerate(grades, 1))


def shot_note(grades: Sequence[Grade], space: str | None) -> str:
    """A shot's name may differ from its clip's, and the default space differs from a bake's."""
    shots = _shots(grades)
    listed = ", ".join(shots[:_SHOTS_SHOWN]) + ", ..." * (len(shots) > _SHOTS_SHOWN)
    other = f"; if they were made on another signal, add {argument('cdl_space', 'SPACE')}" * (space is None)
    return f"set {_VARIABLE} to one of {listed}. The grades run on {space or _USUAL_SPACE}{other}"


def add_shot_look(workspace: Workspace, grades: Sequence[Grade], space: str | None, views: Sequence[str]) -> list[str]:
    """On each display, the first of these scene views gets a twin that runs the look. Returns the twins."""
    config, graded = workspace.config, find_space(space or _USUAL_SPACE)
    if not graded.transfer.is_scene:
        raise InputError(f"{argument('cdl_space')} is {shorten(space)}, but a config's shot grades need a scene space")
    name = workspace.free_name(_LOOK)
    # A base config may have a default of its own for the variable, and that shot must be neutral too.
    default = config.getEnvironmentVarDefault(_VARIABLE) or _NEUTRAL
    config.addEnvironmentVar(_VARIABLE, default)
    stems = _shots(grades)
    folder = workspace.store.root / workspace.store.path(name)
    folder.mkdir(parents=True)
    for stem, grade in ({file_stem(default): Grade(_NEUTRAL)} | dict(zip(stems, grades, strict=True))).items():
        Path(folder, f"{stem}.cc").write_bytes(correction_bytes(grade))
    grade_file = ocio.FileTransform(f"{name}/${{{_VARIABLE}}}.cc")
    about = f"The CDL in {workspace.store.path(name)}/${_VARIABLE}.cc, on {graded.name}; neutral with no {_VARIABLE}"
    config.addLook(ocio.Look(name, workspace.space_name(graded), grade_file, description=about))
    # A base that takes every variable from the environment can hold no default, so there a missing file means no look.
    has_default = not workspace.prefix or config.getEnvironmentMode() != ocio.ENV_ENVIRONMENT_LOAD_ALL
    looks, twins = name if has_default else f"{name} |", []
    for display in workspace.displays:
        if view := next((view for view in workspace.views_of(display) if view in views), None):
            twins.append(f"{view} with shot grade")
            workspace.add_view(display, twins[-1], view, looks)
    return list(dict.fromkeys(twins))
