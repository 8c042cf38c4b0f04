"""AJA ColorBox: a 33-point cube between two 4096-row curves, all at 12 bits.

Its matrix stages stay off. A matrix helps only in linear light, and 12 bits of that lose more than it could gain.
"""

import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from lutgen.devices.address import Address, check_port
from lutgen.devices.backup import Backup, Stored, digest
from lutgen.devices.base import Change, Device, DeviceStatus, Slot, Target, Unfinished, printable
from lutgen.devices.colorbox_api import LIBRARIES, SLOTS, Api, LibrarySlot, Refused
from lutgen.devices.colorbox_signal import blockers, bypass, overrides, signal_settings, stated_tags, tags_left
from lutgen.devices.colorbox_swap import SIGNAL_KEYS, Setup, Survey, Swap
from lutgen.devices.tables import FlashOptions, Tables, Transform, make_tables
from lutgen.errors import CheckError, argument
from lutgen.formats import find_format
from lutgen.formats.base import Header
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import TableNode
from lutgen.names import ascii_stem
from lutgen.targets.profile import load_profile

_LIVE_PORT = 5000
_LIVE_DELAY = 0.5
"""The vendor's programs wait this long between making a stage dynamic and sending to it."""
_CURVES = {"lut1d_2": "in", "lut1d_3": "out"}


class ColorBox(Device):
    name = "colorbox"
    takes = ("host", "slot", "live", "live_port", "user", "password", "colorimetry", "transfer")

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        login = None if target.password is None else (target.user or "admin", target.password)
        self.api = Api(Address.parse(self.required("host", "HOST[:PORT]"), 80), login, target.timeout)
        self.live_port = check_port(_LIVE_PORT if target.live_port is None else target.live_port, argument("live_port"))
        self._tags = stated_tags(target)

    @property
    def place(self) -> str:
        return str(self.api.address)

    def status(self) -> DeviceStatus:
        survey = Survey.take(self.api)
        facts = {
            "version": self.api.get("system/status").get("runningVersion", "unknown"),
            "mode": survey.setup.mode,
            "bypass": bypass(self.api) or "off",
            "shows": survey.setup.describe(),
            **{key: survey.setup.pipeline[key] for key in SIGNAL_KEYS if key in survey.setup.pipeline},
        }
        slots = tuple(
            Slot(LIBRARIES[entry.library].title, entry.number, printable(row.name), entry in survey.on_air)
            for entry, row in survey.listed.items()
        )
        return DeviceStatus(self.name, self.place, {key: printable(value, 300) for key, value in facts.items()}, slots)

    def _setup(self, tables: Tables, stages: Mapping[str, Mapping[str, object]]) -> Setup:
        """These stages on, and all the others off."""
        enabled = {stage: {"enabled": True, **values} for stage, values in stages.items()}
        return Setup.of("LUT", {**signal_settings(tables, self._tags), **enabled})

    def plan_flash(self, transform: Transform, options: FlashOptions, overwrite: bool) -> Change:
        if self.target.live:
            return self._plan_live(transform, options)
        slot = LibrarySlot("3d", self.slot(SLOTS))
        self._check_free(slot, self.api.listed(slot).name, overwrite)  # before the bake too, which takes seconds
        tables = make_tables(transform, load_profile(self.name), options, has_curves=True, can_scale=True)
        survey = Survey.take(self.api)
        self._check_free(slot, survey.listed[slot].name, overwrite)

        nodes, stem = tables.chain.tables, ascii_stem(options.name)[:40]
        at = nodes.index(tables.cube)
        curves = {stage: some[0] for stage, some in zip(_CURVES, (nodes[:at], nodes[at + 1 :]), strict=True) if some}
        # The names tie the curves to their cube, for whoever reads the box's panel and for the next flash.
        own = [
            entry
            for entry, row in survey.listed.items()
            if overwrite and entry.library == "1d" and re.search(rf"_3D{slot.number:02}-(in|out)\.cube$", row.name)
        ]
        free = sorted(own, key=lambda entry: entry in survey.on_air) + survey.free("1d")
        if len(free) < len(curves):
            raise CheckError(
                f"{self.place} has {len(free)} empty 1D slots, and this LUT needs {len(curves)}; "
                f"empty some, or use {argument('cube_only', True)}"
            )
        entries = dict(zip(curves, free, strict=False))
        new: dict[LibrarySlot, Stored | None] = dict.fromkeys(own)
        for stage, entry in entries.items():
            new[entry] = _file(f"{stem}_3D{slot.number:02}-{_CURVES[stage]}", curves[stage])
        new[slot] = _file(stem + "_needs-1D" * bool(curves), tables.cube)
        stages = {stage: {"libraryEntry": entry.number} for stage, entry in (entries | {"lut3d_1": slot}).items()}
        change = self._change(survey, self._setup(tables, stages), new)
        notes = [
            f"{slot} is right only with its curves; to switch slots on the panel, "
            f"flash with {argument('cube_only', True)}"
        ]
        return replace(change, measured=tables.measured, notes=(*tables.notes, *notes * bool(curves), *change.notes))

    def _check_free(self, slot: LibrarySlot, held: str, overwrite: bool) -> None:
        if held and not overwrite:
            raise CheckError(
                f"{slot} of {self.place} holds {printable(held)}; "
                f"choose another {argument('slot')}, or add {argument('overwrite', True)}, which saves it first"
            )

    def _plan_live(self, transform: Transform, options: FlashOptions) -> Change:
        """A cube alone: the box takes one message a frame, so a cube and its curves would change at different times."""
        self.api.mode()  # fails before the bake if the box cannot be reached
        tables = make_tables(transform, load_profile(self.name), options, can_scale=True)
        message = b"3DL1" + (np.rint(tables.cube.red_fastest() * 4095) * 16).astype("<u2").tobytes()
        survey, setup = Survey.take(self.api), self._setup(tables, {"lut3d_1": {"dynamic": True}})

        def send(delay: float) -> list[str]:
            time.sleep(delay)
            with self.api.live(self.live_port) as transmit:
                transmit(message)
            return []

        def resend() -> list[str]:
            try:
                return send(0)
            except CheckError as cause:
                raise Unfinished(cause, "The box shows the earlier live LUT or this one", undone=False) from None

        if setup.is_met_by(survey.setup):
            change = Change(
                (), f"shows {setup.describe()}", None, resend, (*blockers(self.api), *self._notes(survey, setup))
            )
        else:
            change = self._change(survey, setup, {}, lambda: send(_LIVE_DELAY))
            switch = change.run

            def run() -> list[str]:
                with self.api.live(self.live_port):  # a closed port must not cost the picture
                    pass
                return switch()

            change = replace(change, run=run)
        notes = [
            "a live LUT is not stored and cannot be read back"
            + f", and {argument('slot')} is not used" * bool(self.target.slot)
        ]
        steps = (*change.steps, f"send the cube to port {self.live_port}")
        return replace(change, steps=steps, measured=tables.measured, notes=(*tables.notes, *notes, *change.notes))

    def plan_restore(self, backup: Backup, overwrite: bool) -> Change:
        try:
            setup = Setup.of(backup.settings["mode"], dict(backup.settings["pipeline"]))
            new = {LibrarySlot.parse(key): stored for key, stored in backup.slots.items()}
        except (KeyError, TypeError, ValueError):
            raise backup.damaged() from None
        if not re.fullmatch(r"[A-Z0-9_]{1,32}", setup.mode):
            raise backup.damaged()
        survey = Survey.take(self.api)
        for key, entry in zip(backup.slots, new, strict=True):
            if not overwrite and backup.changed_since(key, self.api.download(entry)):
                raise CheckError(
                    f"{entry} has changed since that backup; add {argument('overwrite', True)}, which saves it first"
                )
        change = self._change(survey, setup, new)
        notes = ["the backup selects a live table, which it could not save; send that again"] * bool(setup.live_stages)
        return replace(change, notes=(*change.notes, *notes))

    def _change(
        self,
        survey: Survey,
        setup: Setup,
        new: dict[LibrarySlot, Stored | None],
        then: Callable[[], object] = lambda: None,
    ) -> Change:
        old = {entry: self.api.download(entry) for entry in new}
        for entry in sorted((survey.on_air & survey.listed.keys()) - old.keys()):
            with suppress(Refused):  # not at risk now, but a later restore needs the whole look
                old[entry] = self.api.download(entry)
        swap = Swap(self.api, survey, setup, old, new, then)
        backup = Backup(
            self.name,
            self.place,
            {"mode": survey.setup.mode, "pipeline": survey.setup.pipeline},
            {entry.key: stored for entry, stored in old.items()},
            {entry.key: digest(stored) for entry, stored in new.items()},
        )
        hidden, notes = blockers(self.api), self._notes(survey, setup)
        outcome = f"{'is set to' if hidden else 'shows'} {setup.describe()}" + ", read back intact" * bool(new)
        return Change(tuple(swap.steps()), outcome, backup, swap.run, (*hidden, *notes))

    def _notes(self, survey: Survey, setup: Setup) -> list[str]:
        return [
            *overrides(self.api, survey.setup.pipeline | setup.pipeline),
            *tags_left(setup.pipeline, survey.setup.pipeline),
        ]


def _file(stem: str, node: TableNode) -> Stored:
    write, path = find_format("cube").write, Path(f"{stem}.cube")
    assert write is not None
    return Stored(path.name, write(path, Chain((replace(node, decimals=6),)), Header(stem))[path], stem)


DEVICE = ColorBox
