"""What a config holds, as plain data."""

import os
from pathlib import Path
from typing import Any

from lutgen.files import PathLike
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.configs.names import colour_spaces, named_transforms, views_of


def list_config(config: PathLike) -> dict[str, Any]:
    """The object that `list --config --json` prints: the spaces, displays with their views, looks and context."""
    loaded = Attachments(Path()).load(os.fspath(config), "config")
    opened = loaded.config
    roles, declared = dict(opened.getRoles()), set(opened.getEnvironmentVarNames())

    def space(entry: Any, encoding: str) -> dict[str, Any]:
        return {
            "name": entry.getName(),
            "aliases": list(entry.getAliases()),
            "roles": [role for role, name in roles.items() if name.lower() == entry.getName().lower()],
            "family": entry.getFamily(),
            "encoding": encoding,
        }

    def default(name: str) -> str | None:
        value = opened.getEnvironmentVarDefault(name) if name in declared else None
        return None if value in (f"${name}", f"${{{name}}}") else value

    return {
        "config": loaded.name,
        "spaces": [space(each, "data" if each.isData() else each.getEncoding()) for each in colour_spaces(opened)]
        + [space(each, "named transform") for each in named_transforms(opened)],
        "displays": [{"name": name, "views": views_of(opened, name)} for name in opened.getDisplaysAll()],
        "looks": [{"name": look.getName(), "process_space": look.getProcessSpace()} for look in opened.getLooks()],
        "context": {name: default(name) for name in loaded.variables},
    }
