"""One path through a config: its processor, the files and variables that it reads, and its two ends."""

import copy
import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Step
from lutgen.errors import InputError, argument, shorten
from lutgen.recipe.configs.ends import Measurement, Table, space_of, view_peak
from lutgen.recipe.configs.loading import (
    ACES_NAMES,
    BUILTIN,
    OCIO_ERRORS,
    XYZ_NAMES,
    builtin_name,
    open_builtin,
    open_config,
    reason,
)
from lutgen.recipe.configs.names import find_colour_space, find_looks, find_name, find_view
from lutgen.recipe.configs.processors import steps_of, unoptimised
from lutgen.stages.base import Found
from lutgen.stages.ocio import End, Ocio

_VARIABLE = re.compile(r"\$\{(\w+)\}|\$(\w+)|%(\w+)%")
_measured: dict[tuple[str, bool], Table | None] = {}
"""By OpenColorIO's hash of the processor. Each change of a setting reads the recipe again."""


def _variables_in(text: str) -> list[str]:
    return list(dict.fromkeys("".join(groups) for groups in _VARIABLE.findall(text)))


@dataclass(frozen=True, eq=False)
class LoadedConfig:
    config: Any
    name: str
    """A built-in config's name with its version, or a file's name without its folder."""
    path: Path | None
    contents: bytes

    @staticmethod
    @cache
    def builtin(name: str) -> "LoadedConfig":
        name = builtin_name(name)
        text = ocio.BuiltinConfigRegistry()[name.removeprefix(BUILTIN)]
        return LoadedConfig(open_builtin(name), name, None, text.encode())

    @staticmethod
    def read(path: Path) -> "LoadedConfig":
        # Hosts do not validate either: a fault in one colour space leaves the others usable.
        config = open_config(path, path, any_encoding=not _is_archive(path), validate=False)
        return LoadedConfig(config, path.name, path, path.read_bytes().replace(b"\r\n", b"\n"))

    def transform(self, stage: Ocio) -> "Transform":
        try:
            return Transform(self, stage)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    @cached_property
    def variables(self) -> list[str]:
        try:
            text = self.config.serialize() if self.path and _is_archive(self.path) else self.contents.decode("latin-1")
        except OCIO_ERRORS:
            text = ""
        return list(dict.fromkeys([*self.config.getEnvironmentVarNames(), *_variables_in(text)]))


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".ocioz"


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def _is_folder(value: str) -> bool:
    return bool(PureWindowsPath(value).root)


class Transform:
    def __init__(self, loaded: LoadedConfig, stage: Ocio) -> None:
        self._loaded, self._config, self._inverse = loaded, loaded.config, stage.inverse
        self.source = find_colour_space(self._config, stage.source)
        self.looks = find_looks(self._config, stage.looks or "")
        self.view = None
        if stage.display is not None or stage.view is not None:
            if stage.target is not None:
                raise InputError(f"give {argument('target')} or a display and a view, not both")
            self.view = display, view = find_view(self._config, stage.display, stage.view)
            shown = self._config.getDisplayViewColorSpaceName(display, view)
            self.target = display if shown == ocio.OCIO_VIEW_USE_DISPLAY_NAME else shown
        elif stage.target is not None or self.looks:
            self.target = self.source if stage.target is None else find_colour_space(self._config, stage.target)
        else:
            raise InputError(f"say where it ends, with {argument('target')}, or {argument('display')} and a view")
        self.stated = self._stated([stage.context] if isinstance(stage.context, str) else list(stage.context))
        self._has_hash = stage.hash is not None
        self._context = self._context_with(self._defaults() | self.stated)
        self._processor = self._build(self._context, stage.inverse)
        self._steps: dict[Space, list[Step]] = {}

    def _stated(self, pairs: list[str]) -> dict[str, str]:
        stated = {}
        for pair in pairs:
            key, equals, value = pair.partition("=")
            if not equals or not key.strip():
                raise InputError(f"the context is {shorten(pair)}; write KEY=VALUE, such as SHOT=010")
            # A misspelt key would leave the config's default in force, with no sign of it.
            names = {name: name for name in self._loaded.variables}
            stated[find_name("context variable", key.strip().lstrip("$"), names)] = value
        return stated

    def _defaults(self) -> dict[str, str | None]:
        """A stage with a hash holds its whole context, so today's environment may only say where folders are."""
        declared = set(self._config.getEnvironmentVarNames())
        return {
            key: self._config.getEnvironmentVarDefault(key) if key in declared else None
            for key in self._loaded.variables
            if self._has_hash and key in os.environ and not _is_folder(os.environ[key])
        }

    def _context_with(self, values: Mapping[str, str | None]) -> Any:
        """The config's context, which holds its defaults and what the environment sets, with these changes."""
        context = copy.deepcopy(self._config.getCurrentContext())
        for key, value in values.items():
            context[key] = f"${key}" if value is None else value
        return context

    def _build(self, context: Any, inverse: bool) -> Any:
        """As ociobakelut puts it together."""
        if self.view is None:
            parts = [ocio.ColorSpaceTransform(self.source, self.target)]
            parts = [ocio.LookTransform(self.source, self.target, self.looks)] if self.looks else parts
        else:
            parts = [ocio.LookTransform(self.source, self.source, self.looks)] if self.looks else []
            parts.append(ocio.DisplayViewTransform(self.source, *self.view, looksBypass=bool(self.looks)))
        direction = ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD
        try:
            processor = self._config.getProcessor(context, ocio.GroupTransform(parts), direction)
            unoptimised(processor)  # an operator with no inverse fails only here
        except (*OCIO_ERRORS, UnicodeDecodeError) as error:
            raise InputError(_explained(error, context)) from None
        return processor

    def steps(self, takes: Space) -> list[Step]:
        if takes not in self._steps:
            self._steps[takes] = steps_of(f"the transform from {self._loaded.name}", self._processor, takes)
        return self._steps[takes]

    @cached_property
    def found(self) -> Found:
        loaded = self._loaded
        luts: list[Path] = []
        if loaded.path and not _is_archive(loaded.path):
            luts = sorted(Path(name).resolve() for name in self._processor.getProcessorMetadata().getFiles())
        parts = [loaded.contents, *(hashlib.sha256(lut.read_bytes()).digest() for lut in luts)]
        used = {} if self._has_hash else self._from_environment()
        # A folder is private and differs between machines; the hash covers the files that were found in it.
        values = {key: value for key, value in used.items() if not _is_folder(value)} | self.stated
        pairs = [f"{key}={value}" for key, value in values.items()]
        keys: dict[str, Any] = {"context": pairs} if pairs else {}
        # See `config_changes` for the two parts.
        keys["hash"] = f"{_digest(b''.join(parts))[:16]}-{_digest(self._processor.getCacheID().encode())[:8]}"
        keys["config"] = loaded.path.as_posix() if loaded.path else loaded.name
        return Found(keys, (loaded.path, loaded.path.resolve(), *luts) if loaded.path else ())

    def _from_environment(self) -> dict[str, str]:
        """The variables that the environment sets and this transform depends on."""

        def matters(key: str) -> bool:
            try:
                without = self._build(self._context_with({**self.stated, key: None}), self._inverse)
            except InputError:
                return True
            return bool(without.getCacheID() != self._processor.getCacheID())

        keys = [key for key in self._loaded.variables if key in os.environ and key not in self.stated]
        return {key: os.environ[key] for key in keys if key in self._context and matters(key)}

    @cached_property
    def ends(self) -> list[End]:
        source, target = self._measure(self.source), self._measure(self._context.resolveStringVar(self.target), True)
        is_open_ended = target.space and (target.space.transfer.name in ("pq", "linear"))
        if self.view and source.space and target.space and target.table and is_open_ended:
            forward = unoptimised(self._build(self._context, inverse=False))
            if peak := view_peak(forward, source.space, target.space):
                table = target.table | {"peak": peak}
                target = End(target.name, table, space_of(table))
        return [target, source] if self._inverse else [source, target]

    def _measure(self, name: str, is_output: bool = False) -> End:
        space = self._config.getColorSpace(name)
        if space is None:
            return End(name, None, None, "it is a named transform, which has no colour space")
        if space.isData():
            return End(name, None, None, "it is a data space, whose values OpenColorIO passes unchanged")
        kind = space.getReferenceSpaceType()
        is_scene = kind == ocio.REFERENCE_SPACE_SCENE
        names = ACES_NAMES if is_scene else XYZ_NAMES
        spaces = filter(None, map(self._config.getColorSpace, names))
        if (interchange := next((each for each in spaces if each.getReferenceSpaceType() == kind), None)) is None:
            return End(name, None, None, f"the config has no {names[0]} role")
        try:
            processor = self._config.getProcessor(self._context, name, interchange.getName())
            if (key := (processor.getCacheID(), is_scene)) not in _measured:
                with np.errstate(all="ignore"):
                    _measured[key] = Measurement(unoptimised(processor), is_scene).table()
        except OCIO_ERRORS:
            return End(name, None, None, f"the config cannot convert it to {interchange.getName()}")
        table = copy.deepcopy(_measured[key])
        # An older config keeps a view's tone curve in its colour space, which then says nothing of the display.
        is_shown = is_scene and is_output and (self.view or "video" in space.getEncoding())
        curves = {"scene_curve", "display_curve"} if self.view else {"scene_curve"}
        if table is None or (is_shown and curves & table.keys()):
            return End(name, None, None, "it is more than a display's or a camera's curve and primaries")
        return End(name, table, space_of(table))


def _explained(error: Exception, context: Any) -> str:
    text = " ".join(str(error).split())
    reference = re.search(r"file reference '(.*?)' could not be located", text)
    if damaged := re.search(r"transform file '(.*?)' could not be loaded", text):
        return f"OpenColorIO cannot read its LUT {damaged[1]}; `lutgen inspect` on that file may say why"
    # The message lists each path that was tried, with any variable that has no value still in it.
    if unset := _variables_in(context.resolveStringVar(text)):
        example = argument("context", {unset[0]: "VALUE"})
        return f"the context variable {unset[0]} is not set; give it with {example}, or in the environment"
    if reference:
        name = context.resolveStringVar(reference[1])
        return f"its LUT {shorten(name, 120)} is missing; the search path is {shorten(context.getSearchPath(), 120)}"
    return f"OpenColorIO cannot run it: {reason(error)}"
