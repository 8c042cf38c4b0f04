"""Time code, reel, chapters and tags: reading and writing them, and moving them to a part of a video."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from lutgen.media.time_code import TimeCode

_NOT_CARRIED = re.compile(
    r"encoder|(major_brand|minor_version|compatible_brands)|vendor_id|duration|bps|number_of_.*|_statistics_.*"
    r"|timecode|reel_name|rotate|alpha_mode|stereo_mode|variant_bitrate|.*(uid|umid|_ul)|.*(gamma|colou?r).*",
    re.IGNORECASE,
)
"""Tags of how one file was coded, those that are set apart, and those that name the old colour space."""
_QUICKTIME_TAGS = {"title", "artist", "album", "date", "comment", "genre", "copyright", "creation_time", "location"}


def carried_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Matroska writes keys in capitals, and both it and QuickTime may repeat one with a language."""
    plain = {key: re.sub("-[a-z]{3}$", "", key) for key in tags}
    return {
        key.lower() if key.isupper() else key: value
        for key, value in tags.items()
        if not _NOT_CARRIED.fullmatch(plain[key]) and (plain[key] == key or plain[key] not in tags)
    }


@dataclass(frozen=True)
class Metadata:
    tags: Mapping[str, str] = field(default_factory=dict)
    picture_tags: Mapping[str, str] = field(default_factory=dict)
    time_code: str | None = None
    reel: str | None = None
    chapters: tuple[tuple[Fraction, Fraction, Mapping[str, str]], ...] = ()
    """Start and end in seconds, and tags."""

    @classmethod
    def of(cls, container: Any, index: int) -> Self:
        holders = [container.streams[index], *container.streams.data, container]

        def first(name: str) -> str | None:
            return next((text for each in holders for key, text in each.metadata.items() if key.lower() == name), None)

        chapters = tuple(
            (each["start"] * each["time_base"], each["end"] * each["time_base"], each["metadata"])
            for each in container.chapters()
        )
        tags = carried_tags(container.metadata), carried_tags(holders[0].metadata)
        return cls(*tags, first("timecode"), first("reel_name"), chapters)

    def part(self, start: Fraction, end: Fraction | None, skipped: int, rate: Fraction) -> Self:
        """From `start`, which is `skipped` frames at the nominal rate after the first."""
        chapters = tuple(
            (max(begin, start) - start, (finish if end is None else min(finish, end)) - start, tags)
            for begin, finish, tags in self.chapters
            if (finish > start or begin >= start) and (end is None or begin < end)
        )
        code = TimeCode.parse(self.time_code) if skipped else None
        return replace(self, chapters=chapters, time_code=str(code.later(skipped, rate)) if code else self.time_code)

    @property
    def needs_free_keys(self) -> bool:
        """Whether QuickTime's usual atoms are too few. Fewer players read the other form, so it is not the default."""
        return not _QUICKTIME_TAGS.issuperset(self.tags)

    def write(self, output: Any, stream: Any) -> None:
        output.metadata.update(self.tags)
        stated = {"timecode": self.time_code, "reel_name": self.reel}
        stream.metadata.update({**self.picture_tags, **{key: text for key, text in stated.items() if text}})
        tick = stream.time_base
        output.set_chapters(
            [
                {"id": n, "start": round(start / tick), "end": round(end / tick), "time_base": tick, "metadata": tags}
                for n, (start, end, tags) in enumerate(self.chapters, 1)
            ]
        )
