"""Exports and flashes. Each runs on the recipe's file in a fresh folder, as the command that it shows would."""

import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import threading
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lutgen.devices.base import Target
from lutgen.devices.flashing import open_device
from lutgen.errors import InputError
from lutgen.formats import is_lut_path, read_lut
from lutgen.formats.base import split_id
from lutgen.formats.stamp import sidecar_path
from lutgen.names import file_stem, find
from lutgen.plugins.plugin import languages
from lutgen.recipe.model import Recipe
from lutgen.recipe.writing import recipe_text
from lutgen.studio.files import GivenFiles
from lutgen.studio.job import Job, finished_recipe
from lutgen.studio.wording import in_print
from lutgen.targets.destination import Destination, find_destination
from lutgen.targets.plan import plan
from lutgen.targets.profile import builtin_profiles

_USUAL_SIZES = (17, 33, 65, 129)
_KEPT = 4  # exports, for pages that are still showing them


def destination_of(job: Job, recipe: Recipe) -> Destination | None:
    """None unless a LUT is wanted."""
    wanted = job["destination"]
    if wanted["kind"] != "lut":
        return None
    if (profile := wanted["profile"]) is not None:  # never a path
        profile = find("profile", profile, {name: name for name in builtin_profiles()})
    usual = "clf" if profile is None and recipe.source.needs_shaper else None  # a bare cube cannot take linear HDR
    return find_destination(recipe, None, profile, wanted["format"] or usual, None)


def destination_summary(destination: Destination, size: int | None) -> dict[str, Any]:
    capacity, recipe = destination.capacity, destination.recipe
    has_cube = plan(recipe.pipeline, capacity, size).has_cube(recipe.pipeline)
    sizes = capacity.sizes if len(capacity.sizes) <= len(_USUAL_SIZES) else set(_USUAL_SIZES) & set(capacity.sizes)
    return {
        "file": destination.path.name,
        "format": destination.format.name,
        "size": capacity.size,
        "sizes": sorted({*sizes, capacity.size}) if has_cube else [],
        "ranges": [recipe.source.range, recipe.target.range],
        "warnings": [f"The LUT {warning}." for warning in destination.warnings],
    }


def _command(*words: object, **flags: object) -> str:
    given = (word for name, value in flags.items() if value is not None for word in (f"--{name}", value))
    parts = [str(word) for word in ("lutgen", *words, *given)]
    return subprocess.list2cmdline(parts) if sys.platform == "win32" else shlex.join(parts)


def _follow(process: "subprocess.Popen[str]", order: dict[str, Any], state: dict[str, Any]) -> None:
    assert process.stdin and process.stdout
    with suppress(BrokenPipeError), process:
        print(json.dumps(order), file=process.stdin, flush=True)  # it may hold a password
        for line in process.stdout:
            state.update(json.loads(in_print(line)))
    if "result" not in state:
        state.setdefault("error", "It stopped unexpectedly; the studio's terminal may say why.")


@dataclass
class Task:
    folder: Path
    inputs: list[str]
    """The recipe, and the files that it reads."""
    order: dict[str, Any] = field(default_factory=dict)
    state: dict[str, Any] = field(default_factory=dict)
    process: "subprocess.Popen[str] | None" = None

    @property
    def is_sending(self) -> bool:
        return self.order.get("agreed") is not None

    def start(self, command: str, **order: Any) -> None:
        self.order, self.state = order, {"command": command, "inputs": self.inputs, "task": "Starting", "done": 0.0}
        # -P keeps the folder, which holds dropped files, off the path of imports.
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lutgen.studio.worker"],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        threading.Thread(target=_follow, args=(self.process, order, self.state), daemon=True).start()

    def stop(self) -> None:
        """A box is never left half written: a flash that has begun to send is waited for."""
        if self.process:
            if not self.is_sending:
                self.process.kill()
            self.process.wait()


class Exports:
    def __init__(self, folder: Path, files: GivenFiles, backups: Path) -> None:
        self.folder, self.files, self.backups = folder, files, backups
        self.tasks: dict[int, Task] = {}

    def _prepare(self, recipe: Recipe) -> tuple[int, Task]:
        for old in self.tasks.values():
            old.stop()
        for number in list(self.tasks)[:-_KEPT]:
            shutil.rmtree(self.tasks.pop(number).folder, ignore_errors=True)
        number, name = max(self.tasks, default=0) + 1, f"{file_stem(recipe.name)}.toml"
        task = self.tasks[number] = Task(self.folder / f"export-{number}", [name])
        task.folder.mkdir()
        for spelled in recipe.files:
            file = split_id(spelled)[0]
            if (known := self.files.by_name(file.as_posix())) in self.files.paths:
                shaper = read_lut(file).shaper_path if is_lut_path(file) and sidecar_path(file).is_file() else None
                for part in filter(Path.is_file, filter(None, (file, sidecar_path(file), shaper))):
                    task.inputs.append(part.name.replace(file.stem, Path(known).stem, 1))
                    shutil.copy2(part, task.folder / task.inputs[-1])
        (task.folder / name).write_bytes(recipe_text(self.files.by_name(recipe.to_dict())).encode())
        return number, task

    def export(self, job: Job) -> dict[str, Any]:
        recipe, wanted = finished_recipe(job), job["destination"]
        destination = destination_of(job, recipe)
        number, task = self._prepare(recipe)
        source = task.inputs[0]
        if destination:
            output = destination.path.name
            output = f"new-{output}" if output in task.inputs else output
            how = {key: wanted[key] for key in ("profile", "format", "size")}
            flags = {"for": how["profile"], "format": how["format"], "size": how["size"]}
            task.start(
                _command("bake", source, "-o", output, **flags), work="bake", recipe=source, output=output, **how
            )
        elif wanted["kind"] == "plugin":
            output = Path(source).stem + find("plugin", wanted["plugin"], languages()).extension
            task.start(_command("plugin", source, "-o", output), work="plugin", recipe=source, output=output)
        else:
            words = (
                "Everything that you set up, as text. Drop it into the studio to go on, or bake it with the command."
            )
            result = {"files": task.inputs, "notes": recipe.cautions(), "words": words}
            task.state = {"command": _command("bake", source), "inputs": task.inputs, "result": result}
        return {"number": number}

    def check(self, job: Job, target: dict[str, Any], cube_only: bool) -> dict[str, Any]:
        """Plan a flash, and change nothing."""
        target = {key: target.get(key) for key in ("device", "host", "slot", "user", "password")}  # and so no folder
        open_device(Target(**target))
        number, task = self._prepare(finished_recipe(job))
        flags = {key: value for key, value in target.items() if key != "password"} | {"backups": self.backups}
        command = _command("flash", task.inputs[0], **flags) + " --cube-only" * cube_only
        how = {"target": target, "backups": str(self.backups), "cube_only": cube_only}
        task.start(command, work="flash", recipe=task.inputs[0], agreed=None, **how)
        return {"number": number}

    def send(self, number: int) -> dict[str, Any]:
        """Carry out the plan that the page has shown."""
        task = self.task(number)
        if task.order.get("work") != "flash" or task.is_sending or "result" not in task.state:
            raise InputError("check the box first, to see what will be replaced")
        task.stop()
        held = task.state["result"]["held"]
        task.start(task.state["command"] + " --overwrite" * (held != ""), **task.order | {"agreed": {"held": held}})
        return {"number": number}

    def task(self, number: int) -> Task:
        if number not in self.tasks:
            raise InputError("that export is gone; export it again")
        return self.tasks[number]

    def progress(self, number: int) -> dict[str, Any]:
        return self.task(number).state.copy()

    def cancel(self, number: int) -> dict[str, Any]:
        self.task(number).stop()
        return {}

    def download(self, number: int, part: str) -> tuple[str, bytes]:
        """The "result" or the "recipe": one file, or a zip of several."""
        task = self.task(number)
        names = task.inputs if part == "recipe" else task.state.get("result", {}).get("files")
        if not names:
            raise InputError("that export has no files")
        if len(names) == 1:
            return names[0], (task.folder / names[0]).read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name in dict.fromkeys(names):
                archive.write(task.folder / name, name)
        return f"{names[0]}.zip", packed.getvalue()

    def close(self) -> None:
        for task in self.tasks.values():
            task.stop()
