"""What the importable lutgen offers its users, as lists of facts. It relies on nothing that a release may change."""

import argparse
import contextlib
import dataclasses
import functools
import inspect
import io
import json
import sys
import typing
from pathlib import Path
from unittest import mock

import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as ocio

import lutgen
from lutgen.cli.main import main

REQUIRED = "required: "
"""Marks the one kind of fact that breaks users by appearing, and not by going."""
# These attributes must stay, but what they hold is lutgen's machinery, which no page describes.
OPAQUE = {
    "blocks",
    "chain",
    "contexts",
    "levels",
    "pipeline",
    "primaries",
    "profile",
    "stages",
    "transfer",
    "yardstick",
}
# What a function returns keeps every method. The objects within it keep their data, and these methods.
INNER_METHODS = {"decode", "describe", "encode", "recipe_for", "shot_at", "summary", "to_dict", "to_json"}
MAX_DEPTH = 4


def run(*arguments):
    """A command's standard output."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    assert status == 0, f"{arguments}: {err.getvalue()}{out.getvalue()}"
    return out.getvalue()


def _shown(value):
    if dataclasses.is_dataclass(value):
        return type(value).__name__  # its own defaults are facts of its class
    return "a function" if callable(value) else repr(list(value) if isinstance(value, tuple) else value)


def _parameters(function):
    for position, known in enumerate(p for p in inspect.signature(function).parameters.values() if p.name != "self"):
        if known.name.startswith("_"):
            continue
        if known.kind in (known.VAR_POSITIONAL, known.VAR_KEYWORD):
            yield "*args" if known.kind == known.VAR_POSITIONAL else "**keywords"
            continue
        if known.kind != known.KEYWORD_ONLY:
            yield f"{known.name} at {position}"
        if known.kind != known.POSITIONAL_ONLY:
            yield f"{known.name}="
        yield REQUIRED + known.name if known.default is known.empty else f"{known.name}={_shown(known.default)}"


def _hints(owner):
    try:
        return typing.get_type_hints(owner)
    except NameError:  # a type that its module imports only for type checkers
        modules = [module for name, module in sys.modules.items() if name.startswith(("lutgen.", "collections.abc"))]
        return typing.get_type_hints(owner, localns={k: v for module in modules for k, v in vars(module).items()})


def _classes_in(hint):
    if isinstance(hint, type) and hint.__module__.startswith("lutgen."):
        yield hint
    for inner in typing.get_args(hint):
        yield from _classes_in(inner)


def _members(facts, place, owner, depth):
    """Types are known by how a caller reaches them, so that renaming a class breaks nothing."""
    hints = _hints(owner)
    inherited = {*dir(tuple), *dir(Exception)} - {*hints, *vars(owner)}
    for name in sorted({*hints, *dir(owner)} - inherited):
        member = inspect.getattr_static(owner, name, None)
        is_property = isinstance(member, property | functools.cached_property)
        is_method = not is_property and name not in hints and inspect.isroutine(member)
        if name.startswith("_") or (is_method and depth and name not in INNER_METHODS):
            continue
        facts.setdefault(place, []).append(f".{name}")
        if is_property:
            hints[name] = _hints(getattr(member, "fget", None) or member.func).get("return")
        elif is_method:
            facts[f"{place}.{name}()"] = ["callable", *_parameters(getattr(owner, name))]
        if name not in OPAQUE:
            _value(facts, f"{place}.{name}", hints.get(name), depth + 1)


def _value(facts, place, hint, depth):
    if origin := typing.get_origin(hint):
        for kind in (typing.Sequence, typing.Mapping):
            if isinstance(origin, type) and issubclass(origin, kind) and list(_classes_in(hint)):
                facts.setdefault(place, []).append(f"is a {kind.__name__}")
    for owner in _classes_in(hint):
        if getattr(lutgen, owner.__name__, None) is owner and owner.__name__ in ("Recipe", "Verification", "Baked"):
            facts.setdefault(place, []).append(f"gives {owner.__name__}")
        elif depth < MAX_DEPTH:
            _members(facts, place, owner, depth)


def python_names():
    facts = {"lutgen": [*lutgen.__all__, *["__version__"] * hasattr(lutgen, "__version__")]}
    for name, value in {name: getattr(lutgen, name) for name in lutgen.__all__}.items():
        if not isinstance(value, type):
            if callable(value):
                facts[name] = list(_parameters(value))
                _value(facts, f"{name}()", _hints(value).get("return"), 0)
            continue
        if issubclass(value, Exception):
            facts[name] = [f"is a {base.__name__}" for base in value.__mro__[1:-2]]
        elif name in ("Target", "GainRule"):  # the classes that callers make; the others only come back
            facts[name] = list(_parameters(value))
        _members(facts, name, value, 0)
    return facts


def _parser(*arguments):
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
        with contextlib.suppress(SystemExit):
            main(arguments)
        return parse.call_args.args[0]


def _subcommands(parser):
    return next((a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction)), {})


def _arguments(facts, place, parser):
    found = facts[place] = list(_subcommands(parser))
    actions = [action for action in parser._actions if not isinstance(action, argparse._SubParsersAction)]
    positional = [action for action in actions if not action.option_strings]
    for action in actions:
        for name in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            found.append(name if action.nargs == 0 else f"{name} VALUE")
            found += [f"{name} {choice}" for choice in action.choices or ()]
            found += [REQUIRED + name] * (action.required and action.nargs != "*")
            if isinstance(action, argparse._AppendAction) or action.nargs in ("*", "+"):
                found.append(f"{name} repeats")
    for name, inner in _subcommands(parser).items():
        _arguments(facts, f"{place} {name}", inner)


def commands():
    facts = {}
    _arguments(facts, "lutgen", _parser("--help"))
    for name in facts["lutgen"]:
        if not name.startswith("-"):
            _arguments(facts, f"lutgen {name}", _subcommands(_parser(name))[name])
    return facts


def listed_names():
    facts = {}
    for topic in ("recipes", "spaces", "stages", "formats", "profiles"):
        items = lutgen.list_items(topic)
        facts[topic] = [item["name"] for item in items]
        for item in items:
            found = [*item.get("aliases", ()), *item.get("extensions", ())]
            found += [able for able in ("reads", "writes") if item.get(able)]
            for known in item.get("parameters", ()):
                default = f"{known['name']}={json.dumps(known['default'])}"
                found += [known["name"], REQUIRED + known["name"] if known["required"] else default]
                found += [f"{known['name']} {word}" for word in known["values"].split('"')[1::2]]
            if found:
                facts[f"{topic}: {item['name']}"] = found
    return facts


def config_names(path=None):
    """Of a config file, or of one with every built-in recipe, which is written into the current folder."""
    path = path or lutgen.write_config("all", size=2, fit=False, verify=False).path
    config = ocio.Config.CreateFromFile(str(path))
    spaces = config.getColorSpaces(ocio.SEARCH_REFERENCE_SPACE_ALL, ocio.COLORSPACE_ALL)
    named = [*spaces, *config.getNamedTransforms(ocio.NAMEDTRANSFORM_ALL)]
    return {
        # A name may become an alias: scripts and scenes that hold it still open.
        "spaces": [name for space in named for name in (space.getName(), *space.getAliases())],
        "roles": [f"{role}={space}" for role, space in config.getRoles()],
        "looks": list(config.getLookNames()),
        "view transforms": list(config.getViewTransformNames()),
        **{f"views of {display}": list(config.getViews(display)) for display in config.getDisplaysAll()},
    }


def write_picture(path, pixels):
    picture = oiio.ImageBuf(np.ascontiguousarray(pixels, dtype=np.float32))
    assert picture.write(str(path), "float")


def write_inputs():
    """What `JSON_COMMANDS` read, in the current folder."""
    for number, top in enumerate((0.5, 0.55, 0.7, 0.75), 1):
        write_picture(f"in.{number:04d}.exr", np.random.default_rng(number).random((6, 8, 3)) * top)
    Path("card").mkdir()
    run("bake", "hdr10-to-sdr", "-o", "in.cube", "--size", 3, "--no-fit", "--no-verify")


_SMALL = "--size 3 --no-fit"
_DARKER = "--from rec709 --to rec709 --set stage=[{type='exposure',stops=-1}]"
JSON_COMMANDS = {
    "analyze": "analyze in.####.exr --from rec2100-pq --cuts 1,3 -o shots.json",
    "analyze metadata": "analyze G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)",
    "apply": "apply hdr10-to-sdr in.0001.exr -o out.png",
    "bake": f"bake rec2020-to-rec709 -o out.cube {_SMALL}",
    "config": f"config pq-to-hlg -o config {_SMALL}",
    "convert": "convert in.cube -o converted.spi3d --size 4 --no-fit",
    "design curve": "design curve --bits 8 --chain gamma:2.4,srgb",
    "design primaries": "design primaries ebu",
    "diff": "diff in.cube in.cube",
    "flash": "flash in.cube --device card --dir card --for blackmagic-17 --no-fit",
    "flash a recipe": f"flash {_DARKER} --device card --dir card --for blackmagic-17 --no-fit --dry-run",
    "flash --status": "flash --device colorbox --host BOX --status",
    "inspect": "inspect in.cube",
    "list": "list",
    "rgbw adapt": "rgbw adapt rgb-to-rgbw in.####.exr",
    "rgbw bank": f"rgbw bank rgb-to-rgbw -o bank --step 1 {_SMALL}",
    "show": "show hdr10-to-sdr --set stage=[{type='exposure',stops=1}]",
    "split": "split pq-to-composite -o parts",
    "verify": "verify in.cube",
}


def simulated_box():
    from lutgen.devices.simulators import find_simulator

    return find_simulator("colorbox")()


def _keys(value, place):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{place}.{key}"
            yield from _keys(inner, f"{place}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{place}[]")


def json_keys(name):
    words = JSON_COMMANDS[name].split()
    with simulated_box() if "BOX" in words else contextlib.nullcontext() as box:
        printed = run(*(box.host if word == "BOX" else word for word in words), "--json")
    return list(dict.fromkeys(_keys(json.loads(printed), "")))
