"""HDR metadata: HDR10's static values, Dolby Vision level 1, and HDR10+. All levels are in cd/m²."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from lutgen.analysis.smoothing import find_cuts, smoothed_shot
from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.colorimetry.transfers import PQ_PEAK, pq_decode
from lutgen.errors import InputError, shorten
from lutgen.files import read_text
from lutgen.media.tags import PRIMARY_CODES, Tags, named_by
from lutgen.recipe.anchors import Anchors
from lutgen.recipe.shots import Shot, in_sequence, read_json

if TYPE_CHECKING:
    from lutgen.media.video import Video

MAX_METADATA_BYTES = 2**29
"""HDR10+ takes about a kilobyte a frame."""

_PQ = find_space("rec2100-pq")
_PAIR = r"\(\s*(\d{1,10})\s*,\s*(\d{1,10})\s*\)"
_EXAMPLE = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"


@dataclass(frozen=True)
class Mastering:
    """The mastering display and the content's light levels. None stands for not stated."""

    black: float | None = None
    peak: float | None = None
    max_cll: float | None = None
    max_fall: float | None = None
    primaries: Primaries | None = None

    def checked(self, origin: object) -> "Mastering":
        if self.peak is not None and not (5 <= self.peak <= PQ_PEAK and 0 <= (self.black or 0) < min(self.peak, 5.01)):
            raise InputError(
                f"{origin}: a mastering display of {self.black or 0:g} to {self.peak:g} cd/m2 cannot be right; "
                "x265's L(max,min) counts in 0.0001 cd/m2"
            )
        if not 0 <= (self.max_cll or 0) <= PQ_PEAK:
            raise InputError(f"{origin}: MaxCLL is {self.max_cll:g}, but PQ ends at 10000 cd/m2")
        return self


def is_x265_text(text: str) -> bool:
    return bool(re.search(r"master-display|max-cll|\bG\s*\(|(?:^|\))\s*L\s*\(", text, re.IGNORECASE))


def parse_x265(text: str) -> Mastering:
    """master-display, max-cll or both, alone or amid other options."""
    pairs = {
        name.upper(): (int(a), int(b)) for name, a, b in re.findall(rf"(WP|[GBRL])\s*{_PAIR}", text, re.IGNORECASE)
    }
    light = re.search(r"max-cll[\s=\"']+(\d{1,9})\s*,\s*(\d{1,9})", text, re.IGNORECASE)
    describes_display = pairs or "master-display" in text.lower() or not light
    if (describes_display and "L" not in pairs) or ("max-cll" in text.lower() and not light):
        raise InputError(f"{shorten(text)}: write master-display={_EXAMPLE}:max-cll=1000,400")
    corners = [(pairs[name][0] / 50000, pairs[name][1] / 50000) for name in ("R", "G", "B", "WP") if name in pairs]
    peak, black = (level / 10000 for level in pairs["L"]) if "L" in pairs else (None, None)
    max_cll, max_fall = (float(level) or None for level in light.groups()) if light else (None, None)
    primaries = Primaries(*corners) if len(corners) == 4 else None
    return Mastering(black, peak, max_cll, max_fall, primaries).checked("the x265 string")


def x265_tags(text: str) -> Tags:
    """Of the signal. master-display's primaries are the grading monitor's, which is another thing."""
    stated = re.search(r"colorprim[\s=\"']+(\w+)", text, re.IGNORECASE)
    name = stated and named_by(PRIMARY_CODES, int(stated[1]) if stated[1].isdecimal() else stated[1].lower())
    return Tags(PRIMARIES[name], "pq") if name else Tags()


def video_mastering(video: "Video") -> Mastering | None:
    stated = video.static_metadata
    return Mastering(*stated).checked(video.path) if stated.peak or stated.max_cll else None


def _numbers(element: Element, path: str, count: int) -> list[float] | None:
    """None if the element is absent or empty. Version 2 puts commas between numbers, and later ones spaces."""
    text = (element.findtext(path) or "").strip()
    if not text:
        return None
    try:
        values = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        raise InputError(f"{path.rpartition('/')[2]} is {shorten(text)}, but must be {count} number{'s' * (count > 1)}")
    return values


def _number(element: Element, path: str) -> float | None:
    return values[0] if (values := _numbers(element, path, 1)) else None


def _whole(element: Element, path: str, least: int) -> int:
    value = _number(element, path)
    if value is None or value != int(value) or not least <= value <= 1e8:
        raise InputError(f"{path} must be a whole number from {least} up")
    return int(value)


def _level_1(holder: Element) -> Anchors | None:
    """Only the holder's own: a search of all descendants would find single frames' too."""
    for path in ("PluginNode/DolbyEDR[@level='1']/ImageCharacter", "PluginNode/DVDynamicData/Level1/ImageCharacter"):
        if signals := _numbers(holder, path, 3):
            if not (0 <= signals[0] <= signals[2] <= 1 and signals[0] <= signals[1] <= 1):
                raise InputError(f"ImageCharacter is {signals}, but must be min, avg and max as PQ signals from 0 to 1")
            return Anchors(*pq_decode(np.array(signals)).tolist()).rising(_PQ)
    return None


def _dolby_shot(element: Element) -> Shot:
    first, length, anchors = _whole(element, "Record/In", 0), _whole(element, "Record/Duration", 1), _level_1(element)
    if anchors is None:
        raise InputError("has no level 1 metadata; analyse it in the grading system, then export again")
    frames = {}
    for frame in element.findall("Frame"):
        if own := _level_1(frame):
            offset = _whole(frame, "EditOffset", 0)
            if offset >= length:
                raise InputError(f"EditOffset is {offset}, but the shot has {length} frames")
            frames[first + offset] = own
    return Shot(first, first + length - 1, anchors, frames)


def _primaries(track: Element, holder: str) -> Primaries | None:
    names = ("Primaries/Red", "Primaries/Green", "Primaries/Blue", "WhitePoint")
    points = [(xy[0], xy[1]) for name in names if (xy := _numbers(track, f"{holder}/{name}", 2))]
    return Primaries(*points) if len(points) == 4 and all(y for _, y in points) else None


class DolbyVision(NamedTuple):
    shots: tuple[Shot, ...]
    mastering: Mastering
    tags: Tags
    """Of the master that it describes."""


def read_dolby_vision(path: Path) -> DolbyVision:
    """Single frames' values are kept as they are: the colourist's dissolves are made of them."""
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(read_text(path, MAX_METADATA_BYTES // 4).lstrip())
    except (ParseError, ValueError) as error:
        raise InputError(f"{path}: not valid XML: {shorten(str(error), 120)[1:-1]}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    tracks = [track for track in root.findall("Outputs/Output/Video/Track") if track.find("Shot") is not None]
    if root.tag != "DolbyLabsMDF" or not tracks:
        raise InputError(f"{path}: is not Dolby Vision metadata with shots (DolbyLabsMDF)")
    if len(tracks) > 1:
        raise InputError(f"{path}: has {len(tracks)} video tracks; export one timeline")
    track, shots, place = tracks[0], [], ""
    try:
        levels = [_number(track, f".//MasteringDisplay/{name}Brightness") for name in ("Minimum", "Peak")]
        content = [_number(track, f"Level6/{name}") or None for name in ("MaxCLL", "MaxFALL")]
        signal, display = _primaries(track, "ColorEncoding"), _primaries(track, ".//MasteringDisplay")
        for index, element in enumerate(track.findall("Shot"), 1):
            place = f" shot {index}:"
            shots.append(_dolby_shot(element))
    except InputError as error:
        raise InputError(f"{path}:{place} {error}") from None
    mastering = Mastering(levels[0], levels[1], content[0], content[1], display).checked(path)
    return DolbyVision(in_sequence(shots, path), mastering, Tags(signal, "pq") if signal else Tags())


def _hdr10_plus_anchors(entry: Mapping[str, Any]) -> Anchors:
    light = entry["LuminanceParameters"]
    spread = light["LuminanceDistributions"]
    values = dict(zip(spread["DistributionIndex"], spread["DistributionValues"], strict=True))
    # The slots labelled 5 and 10 hold other things than percentiles. Some encoders leave MaxScl near 0.
    percentiles = [value for index, value in values.items() if index not in (5, 10)]
    tenths = values.get(1, 0), light["AverageRGB"], max(*light["MaxScl"], *percentiles)
    if not all(type(level) in (int, float) and 0 <= level <= 10 * PQ_PEAK for level in tenths):
        raise ValueError
    return Anchors(*(level / 10 for level in tenths)).rising(_PQ)


def read_hdr10_plus(path: Path, smoothing: float) -> tuple[Shot, ...]:
    """The JSON of hdr10plus_tool."""
    table = read_json(path, MAX_METADATA_BYTES)
    if not (isinstance(table, dict) and isinstance(table.get("SceneInfo"), list) and table["SceneInfo"]):
        raise InputError(f"{path}: is not HDR10+ metadata, which has a SceneInfo list; extract it with hdr10plus_tool")
    frames, scenes = [], []
    for index, entry in enumerate(table["SceneInfo"]):
        try:
            frames.append(_hdr10_plus_anchors(entry))
            scenes.append(entry.get("SceneId", frames[-1]))
        except KeyError as error:
            raise InputError(f"{path}: frame {index} of SceneInfo lacks {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"{path}: frame {index} of SceneInfo must hold levels from 0 to 100000") from None
    starts = _scene_starts([len(list(run)) for _, run in groupby(scenes)], frames)
    return tuple(smoothed_shot(range(a, b), frames[a:b], smoothing) for a, b in pairwise([*starts, len(frames)]))


def _scene_starts(lengths: Sequence[int], frames: Sequence[Anchors]) -> list[int]:
    """The tool starts a scene at every change, so a run of one-frame scenes is searched for its real cuts."""
    starts, at = [], 0
    for is_single, run in groupby(lengths, lambda length: length == 1):
        scenes = list(run)
        if is_single:
            starts += [at + cut for cut in (0, *find_cuts(np.log2(np.array(frames[at : at + len(scenes)])[:, 1:])))]
        else:
            starts += (at + np.cumsum([0, *scenes[:-1]])).tolist()
        at += sum(scenes)
    return starts
