"""A recipe as TOML that people would edit."""

from collections.abc import Mapping
from typing import Any

import tomli_w


def value_text(value: object) -> str:
    # tomli-w would give each entry of a pair its own line.
    if isinstance(value, list | tuple):
        return f"[{', '.join(value_text(item) for item in value)}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {value_text(item)}' for key, item in value.items())} }}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _lines(table: Mapping[str, Any]) -> str:
    """A hash is left out: it belongs to one bake, and a saved recipe follows its files."""
    return "".join(f"{key} = {value_text(value)}\n" for key, value in table.items() if key != "hash")


def recipe_text(table: Mapping[str, Any]) -> str:
    heading = {key: value for key, value in table.items() if key not in ("source", "target", "stage")}
    sides = [f"[{side}]\n{_lines(table[side])}" for side in ("source", "target")]
    return "\n".join([_lines(heading), *sides, *(f"[[stage]]\n{_lines(s)}" for s in table.get("stage", []))])
