"""The command to run in place of a plain conversion that clips."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lutgen.recipe.model import Recipe


def suggest_recipe(recipe: "Recipe", options: Namespace, typed: str | None) -> None:
    """The user's own command again, with a better recipe. `typed` is the argument that named this one, if any."""
    command, *rest = options.arguments
    if typed in rest:
        rest.remove(typed)
    _print_hint(recipe, command, [*(_side_arguments(recipe, rest) if typed else ()), *rest])


def suggest_bake(recipe: "Recipe", path: Path, shape: str, profile: str | None) -> None:
    """A command that bakes this file anew; or a CLF in place of a lone curve, which cannot hold a look."""
    if is_lone_curve(path, shape):
        path, profile = path.with_suffix(".clf"), None
    name = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    _print_hint(recipe, "bake", [*_side_arguments(recipe, ()), *(["--for", profile] if profile else []), "-o", name])


def is_lone_curve(path: Path, shape: str) -> bool:
    return "cube" not in shape and path.suffix.lower() not in (".clf", ".ctf")


def _side_arguments(recipe: "Recipe", typed: Sequence[str]) -> list[str]:
    """What gives another recipe this one's sides, less what is typed already."""
    from lutgen.recipe.writing import value_text

    table, arguments = recipe.to_dict(), []
    for side, flag in (("source", "--from"), ("target", "--to")):
        if "space" in table[side]:
            pairs = [(flag, table[side].pop("space"))]
            pairs += [("--set", f"{side}.{key}={value_text(value)}") for key, value in table[side].items()]
        else:
            pairs = [("--set", f"{side}={value_text(table[side])}")]
        arguments += [word for pair in pairs if pair not in pairwise(typed) for word in pair]
    return arguments


def _print_hint(recipe: "Recipe", command: str, arguments: Sequence[str]) -> None:
    if recipe.stages:
        return
    import shlex
    import subprocess

    from lutgen.verification.clipping import better_recipe, find_clips

    clips = find_clips(recipe)
    if name := better_recipe(recipe, clips):
        quoted = (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["lutgen", command, name, *arguments])
        sys.stdout.flush()  # so that the hint comes last in a log too
        amounts = " and ".join(clip.amount for clip in clips)
        print(f"hint: a plain conversion clips {amounts}; {name} rolls them off:\n  {quoted}", file=sys.stderr)
