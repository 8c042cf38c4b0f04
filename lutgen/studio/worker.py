"""One export or flash, in a process of its own so that it can be stopped at once.

It reads its order as a line of JSON, works in the current folder, and prints lines of JSON: progress, then the outcome.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

from lutgen.errors import CheckError, LutgenError, spelling_arguments
from lutgen.extensions import load_extensions
from lutgen.studio.wording import as_control, verdict


def _say(**fields: object) -> None:
    print(json.dumps(fields), file=sys.__stdout__, flush=True)


def _progress(task: str, done: float) -> None:
    _say(task=task, done=done)


def _bake(recipe: str, output: str, **how: Any) -> dict[str, Any]:
    from lutgen.baking.bake import bake

    [baked] = bake(recipe, output, progress=_progress, **how)
    assert baked.verification
    notes = baked.to_dict()["notes"]
    return {"files": [path.name for path in baked.files], "notes": notes, "verdict": verdict(baked.verification)}


def _plugin(recipe: str, output: str) -> dict[str, Any]:
    from lutgen.plugins.plugin import write_plugin

    [plugin] = write_plugin(recipe, output)
    words = f"The maths itself, for {plugin.host}, with {plugin.controls or 'no'} live controls. It holds no bake."
    return {"files": [output], "notes": plugin.notes, "words": words}


def _flash(recipe: str, target: dict[str, Any], agreed: dict[str, Any] | None, **how: Any) -> dict[str, Any]:
    """Only a plan, until the user has `agreed` to what that says the slot holds."""
    from lutgen.devices.base import Target
    from lutgen.devices.flashing import device_status, flash

    _progress("Asking the box", 0.0)
    box = Target(**target)
    status = device_status(box)
    slot = next((slot for slot in status.slots if slot.number == box.slot and "3D" in slot.library), None)
    held = slot.name if slot else ""
    if agreed is not None and agreed["held"] != held:
        raise CheckError("Nothing was sent: the slot has changed since it was checked. Check it again.")
    done = flash(recipe, box, overwrite=held != "", dry_run=agreed is None, progress=_progress, **how)
    return done.to_dict() | {"held": held, "shows": status.facts.get("shows"), "outcome": done.outcome}


def main() -> None:
    order = json.loads(sys.stdin.readline())
    sys.stdout = sys.stderr  # for whatever an extension prints
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    load_extensions(lambda warnings: None)  # the server has printed them
    work: Any = {"bake": _bake, "plugin": _plugin, "flash": _flash}[order.pop("work")]
    try:
        with spelling_arguments(as_control):
            _say(result=work(**order))
    except (LutgenError, OSError) as error:
        _say(error=str(error).replace(f"{Path.cwd()}{os.sep}", ""))
    except KeyboardInterrupt:
        _say(error="interrupted")


if __name__ == "__main__":
    main()
