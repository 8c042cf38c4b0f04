"""What exists, as plain data: the rows of `lutgen list`."""

from typing import Any

from lutgen.colorimetry.catalogue import find_space, named_spaces
from lutgen.formats import formats
from lutgen.names import find
from lutgen.recipe.loading import builtin_paths, load_recipe
from lutgen.stages import stage_types
from lutgen.stages.parameters import parameters_of
from lutgen.targets.profile import builtin_profiles, load_profile

Item = dict[str, Any]


def _recipes() -> list[Item]:
    return [
        {
            "name": name,
            "summary": f"{recipe.source.name} > {recipe.target.name}",
            "help": recipe.description,
            "source": recipe.source.name,
            "target": recipe.target.name,
            "stages": [stage.type for stage in recipe.stages],
        }
        for name, recipe in zip(builtin_paths(), map(load_recipe, builtin_paths()), strict=True)
    ]


def _spaces() -> list[Item]:
    return [
        {
            "name": named.name,
            "summary": f"{named.primaries}, {named.transfer}",
            "help": named.help,
            "primaries": named.primaries,
            "transfer": named.transfer,
            "peak": find_space(named.name).peak / find_space(named.name).level_unit,
            "aliases": list(named.aliases),
        }
        for named in named_spaces().values()
    ]


def _stages() -> list[Item]:
    return [
        {
            "name": stage.type,
            "help": stage.help,
            "parameters": [
                {
                    "name": known.name,
                    "help": known.help,
                    "values": known.kind.describe(),
                    "required": known.required,
                    "default": None if known.required else known.default,
                }
                for known in parameters_of(stage).values()
            ],
        }
        for stage in stage_types().values()
    ]


def _formats() -> list[Item]:
    return [
        {
            "name": entry.name,
            "summary": " ".join(entry.extensions) + " (read only)" * (entry.write is None),
            "help": entry.help,
            "extensions": list(entry.extensions),
            "layouts": list(entry.capacity.layouts),
            "reads": entry.read is not None,
            "writes": entry.write is not None,
        }
        for entry in formats().values()
    ]


def _profiles() -> list[Item]:
    entries = []
    for profile in map(load_profile, builtin_profiles()):
        format = profile.formats[0]
        capacity = profile.capacity(format)
        bits = "half" if capacity.half_floats else int(capacity.max_code or 0).bit_length() or None
        entries.append(
            {
                "name": profile.name,
                "summary": f"{format.name}, {capacity.size} points",
                "help": profile.description,
                "file_formats": list(profile.file_formats),
                "layouts": list(capacity.layouts),
                "size": capacity.size,
                "sizes": list(capacity.sizes),
                "bits": bits,
                "interpolation": capacity.interpolation,
                "input_range": profile.input_range,
                "output_range": profile.output_range,
                "signal_bits": profile.signal_bits,
                "name_length": profile.name_length,
                "alphanumeric_names": profile.alphanumeric_names,
                "unconfirmed": list(profile.unconfirmed),
                "advice": profile.advice,
            }
        )
    return entries


def list_items(topic: str) -> list[Item]:
    topics = {
        "recipes": _recipes,
        "spaces": _spaces,
        "stages": _stages,
        "formats": _formats,
        "profiles": _profiles,
    }
    return find("topic", topic, topics)()
