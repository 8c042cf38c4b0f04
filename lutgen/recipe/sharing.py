"""A recipe as it is stored in files that get passed on, which must not show where its author keeps things."""

import os
from pathlib import Path, PureWindowsPath
from typing import Any

from lutgen.files import relative_path
from lutgen.recipe.model import Recipe


def shared_path(file: Path, folder: Path) -> str:
    """The way from the folder to the file. One into the user's home starts at ~, which hides their name."""
    home, start = Path(os.path.expanduser("~")).resolve(), folder.resolve()  # noqa: PTH111 - Path's raises with no home
    if file.is_relative_to(home) and not start.is_relative_to(home):
        return f"~/{file.relative_to(home).as_posix()}"
    return relative_path(file, start) or file.name


def shared_table(recipe: Recipe, folder: Path) -> dict[str, Any]:
    """The recipe's table for a file in this folder."""
    paths = {file.as_posix(): shared_path(file, folder) for file in recipe.files}

    def shared(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shared(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [shared(item) for item in value]
        whole = next((path for path in paths if isinstance(value, str) and value.endswith(path)), None)
        return value if whole is None else value.removesuffix(whole) + paths[whole]

    table = recipe.to_dict()
    for stage in table.get("stage", []):
        if stage["type"] == "ocio" and "context" in stage:  # the environment can give a folder again
            stage["context"] = [pair for pair in stage["context"] if not PureWindowsPath(pair.partition("=")[2]).root]
    return dict(shared(table))
