"""One run of the studio: its token, its files, and its answer to each thing that the page asks."""

import hashlib
import json
import os
import secrets
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from lutgen.applying.mismatches import picture_warnings
from lutgen.applying.reading import read_frame
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, spelling_arguments
from lutgen.formats import is_lut_path
from lutgen.formats.base import split_id
from lutgen.media.images import in_display_window
from lutgen.plugins.tuner.page import light_axis
from lutgen.plugins.tuner.pictures import histogram, reduced
from lutgen.recipe.configs.loading import BUILTIN
from lutgen.recipe.model import Recipe
from lutgen.scratch import temporary_folder
from lutgen.studio import opening
from lutgen.studio.exports import Exports, destination_of, destination_summary
from lutgen.studio.files import TOO_LARGE, UPLOAD_LIMIT, GivenFiles
from lutgen.studio.job import Job, graded_stages, home_recipe, new_job, sides_of
from lutgen.studio.looks import config_menus, kind_of, looks_for, with_fitting_look, with_view
from lutgen.studio.menus import menus
from lutgen.studio.preview import preview
from lutgen.studio.scene import scene_signals
from lutgen.studio.wording import as_control, in_print


class Session:
    def __init__(self, folder: Path, backups: Path) -> None:
        (folder / "given").mkdir()
        self.token, self.folder = secrets.token_urlsafe(24), folder
        self.files = GivenFiles(folder / "given")
        self.exports = Exports(folder, self.files, backups.absolute())
        self.about: dict[str, dict[str, Any]] = {}
        """What each file holds."""
        self.scripts: dict[str, str] = {}
        self.first_job, self.has_arguments, self.notices = new_job(), False, list[str]()
        self.lock = threading.Lock()

    def start(self) -> dict[str, Any]:
        return {
            "run": hashlib.sha256(self.token.encode()).hexdigest()[:16],
            "job": self.first_job,
            "new_job": new_job(),
            "has_arguments": self.has_arguments,
            "notices": self.notices,
            "files": self.about,
            "menus": menus(self.files.configs),
            "upload": {"limit": UPLOAD_LIMIT, "refusal": TOO_LARGE},
            "backups": str(self.exports.backups),
        }

    def view(self, job: Job) -> dict[str, Any]:
        job, notices = with_fitting_look(job)
        recipe, destination = home_recipe(job), {}
        shown = recipe
        try:
            if chosen := destination_of(job, recipe):
                destination = destination_summary(chosen, job["destination"]["size"])
                shown = replace(recipe, target=chosen.recipe.target)  # the scopes read what the device will be sent
        except InputError as error:
            destination = {"problem": in_print(str(error))}
        data, script = preview(shown, graded_stages(job))
        key = hashlib.sha256(script.encode()).hexdigest()[:16]
        self.scripts[key] = script
        about = {
            "name": recipe.name,
            "source": _side(recipe.source),
            "target": _side(shown.target),
            "looks": [
                {"name": x.name, "title": x.title, "help": x.help} for x in looks_for(recipe.source, recipe.target)
            ],
            "cautions": [in_print(text) for text in shown.cautions()],
            "destination": destination,
        }
        return {"job": job, "notices": notices, "view": data | self.files.by_name(about) | {"script": key}}

    def picture(self, job: Job) -> bytes:
        """A line of JSON, padded to a multiple of four bytes, and then the source's signals as float32."""
        source, warnings = sides_of(job).source, list[str]()
        if chosen := job["picture"]:
            path = self.files.path(chosen["file"])
            first, last = self.about[chosen["file"]]["frames"]
            number = int(chosen["frame"]) if last > first else None
            picture, warnings = read_frame(path, number, source, chosen.get("range"), chosen.get("layer"))
            warnings += picture_warnings(picture, source, is_named=False)
            signals = reduced(in_display_window(picture).rgb)
        else:
            signals = scene_signals(source)
        axis = light_axis(source, source.peak)
        about = dict(zip(("height", "width", "channels"), signals.shape, strict=True)) | {
            "histogram": histogram(signals, source, (axis["low"], axis["high"])),
            "warnings": [in_print(text) for text in self.files.by_name(warnings)],
        }
        line = json.dumps(about).encode()
        return line + b" " * (-(len(line) + 1) % 4) + b"\n" + signals.astype("<f4").tobytes()

    def open(self, job: Job, name: str) -> dict[str, Any]:
        with self.files.confining(newest=True):
            about = self.about[name] = self.files.by_name(opening.describe(name, self.files))
        if about["kind"] == "picture":
            job, notice = opening.with_picture(job, name, about, self._tagged_source(job, about))
        else:
            job, notice = opening.with_file(job, name, about)
        return {"job": job, "about": about, "notice": notice}

    def _tagged_source(self, job: Job, about: dict[str, Any]) -> dict[str, Any] | None:
        """Cameras tag their log files as Rec.709, and an EXR's tags are often left out, so a chosen source stays."""
        space = about["space"] or about["usual_space"]
        doubtful = ("linear-rec709",) if sides_of(job).source.needs_shaper else ("rec709", "srgb")
        if space is None or (job.get("source_chosen") and space in doubtful):
            return None
        return next(dict(known["table"]) for known in menus([])["spaces"] if known["name"] == space)

    def config(self, config: str) -> dict[str, Any]:
        return config_menus(config)

    def ocio(self, job: Job, config: str, source: str, display: str, view: str) -> dict[str, Any]:
        return {"job": with_view(job, config, source, display, view)}

    def begin_with(self, recipe: Recipe | None, picture: str | None, spaces: Mapping[str, str | None]) -> None:
        """Take in what the command names. The files that its recipe reads count as given."""
        job, self.has_arguments = new_job(), bool(recipe or picture or any(spaces.values()))
        if recipe is None:
            recipe = sides_of(job | {side: {"space": name} for side, name in spaces.items() if name})
            tables = {known["name"]: known["table"] for known in menus([])["spaces"]}
            self._allow(recipe)
            for side, space in (("source", recipe.source), ("target", recipe.target)):
                job[side] = tables.get(space.name) or self.files.by_name(recipe.to_dict()[side])
            job["source_chosen"] = is_stated = bool(spaces["source"])
        else:
            self._allow(recipe)
            job, is_stated = job | opening.recipe_keys(recipe, self.files), True
        if picture is not None:
            about = opening.describe_footage(Path(picture))
            self.about[name := self.files.allow(Path(picture).absolute())] = about
            source = None if is_stated else self._tagged_source(job, about)
            job, notice = opening.with_picture(job, name, about, source)
            self.notices = [notice] * bool(notice and not is_stated)
        self.first_job = job

    def _allow(self, recipe: Recipe) -> None:
        table = recipe.to_dict()
        named = [stage["config"] for stage in table.get("stage", []) if stage["type"] == "ocio"]
        self.files.configs += [
            name for name in named if name not in self.files.configs and not name.startswith(BUILTIN)
        ]
        for file in (split_id(file)[0] for file in recipe.files):
            if file.as_posix() not in named and json.dumps(file.as_posix())[1:-1] in json.dumps(table):
                name = self.files.allow(file)
                if any(file.as_posix() == table[side].get("space") for side in ("source", "target")):
                    self.about[name] = {"kind": "readings"}
                elif is_lut_path(file):
                    with suppress(InputError):  # one grade of many is no LUT to offer
                        self.about[name] = opening.describe_lut(file, self.files)


def _side(space: Space) -> dict[str, Any]:
    levels = {"black": space.black / space.level_unit, "peak": space.peak / space.level_unit}
    return levels | {"name": space.name, "kind": kind_of(space), "range": space.range, "bits": space.bits}


@contextmanager
def open_session(
    recipe: Recipe | None, picture: str | None, spaces: Mapping[str, str | None], config: str | None, backups: Path
) -> Iterator[Session]:
    with temporary_folder() as folder:
        session = Session(folder.resolve(), backups)
        if config is not None:
            config_menus(config)  # refuses a bad one now
        if named := config if config not in (None, "env") else os.environ.get("OCIO"):
            path = Path(named)
            session.files.configs.append(
                named if named.startswith(BUILTIN) else (path.parent.resolve() / path.name).as_posix()
            )
        session.begin_with(recipe, picture, spaces)
        try:
            with spelling_arguments(as_control):
                yield session
        finally:
            session.exports.close()
