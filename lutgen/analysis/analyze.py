"""From pictures or HDR metadata to a recipe or a shot list that fits them."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.analysis.measure import GamutExtent, Measured, measure
from lutgen.analysis.metadata import (
    Mastering,
    is_x265_text,
    parse_x265,
    read_dolby_vision,
    read_hdr10_plus,
    video_mastering,
    x265_tags,
)
from lutgen.analysis.smoothing import DEFAULT_SMOOTHING, find_cuts, smoothed_shot
from lutgen.applying.mismatches import clip_warnings
from lutgen.applying.processing import InputConversion
from lutgen.applying.reading import Reader
from lutgen.colorimetry.conventions import settle
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.media.clips import Clip
from lutgen.media.tags import Tags, primaries_name
from lutgen.progress import Progress, silent
from lutgen.recipe.anchors import Anchors, anchored_stage, has_free_peak, rounded, source_anchors, with_anchors
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.recipe.shots import Shot, ShotList
from lutgen.sequences import FramesLike, Pattern, parse_frames
from lutgen.stages.tone.stage import Tone

DEFAULT_RECIPE = "hdr10-to-sdr"


@dataclass(frozen=True)
class Analysis:
    origin: str
    """One of "pictures", "hdr10", "dolby-vision" and "hdr10+"."""
    recipe: Recipe
    """One curve for all of the footage."""
    shots: ShotList | None = None
    """None for static metadata."""
    mastering: Mastering | None = None
    gamut: GamutExtent | None = None
    warnings: tuple[str, ...] = ()

    @property
    def anchors(self) -> Anchors:
        return source_anchors(self.recipe)

    def to_dict(self) -> dict[str, Any]:
        mastering = self.mastering and asdict(self.mastering)
        return {
            "origin": self.origin,
            "space": self.recipe.source.name,
            "unit": "scene" if self.recipe.source.transfer.is_scene else "cd/m2",
            "anchors": self.anchors._asdict(),
            "shots": [shot.to_dict() for shot in self.shots.shots] if self.shots else [],
            "mastering": mastering,
            "gamut": self.gamut and asdict(self.gamut),
            "warnings": list(self.warnings),
        }

    def summary(self) -> str:
        def levels(anchors: Anchors) -> str:
            return ", ".join(f"{name} {level:.5g}" for name, level in anchors._asdict().items())

        unit = "scene values" if self.recipe.source.transfer.is_scene else "cd/m2"
        lines = [f"Anchors from {self.origin} ({self.recipe.source.name}, {unit}): {levels(self.anchors)}"]
        if stated := self.mastering:
            facts = [f"mastered at {stated.black or 0:g} to {stated.peak:g} cd/m2" if stated.peak else ""]
            facts += [f"{primaries_name(stated.primaries) or 'custom'} primaries" if stated.primaries else ""]
            facts += [f"{name} {n:g}" for name, n in (("MaxCLL", stated.max_cll), ("MaxFALL", stated.max_fall)) if n]
            lines += [f"Metadata: {', '.join(filter(None, facts))}"] * any(facts)
        if gamut := self.gamut:
            lines.append(
                f"Gamut: {gamut.outside:.1%} of pixels are outside {self.recipe.target.name}; "
                f"extent {gamut.extent:.2f} of its boundary; suggested knee {gamut.knee:g}"
            )
        shots = self.shots.shots if self.shots else ()
        if len(shots) > 1 or any(shot.frames for shot in shots):
            for number, shot in enumerate(shots[:20], 1):
                moving = f" ({len(shot.frames)} with their own)" * bool(shot.frames)
                lines.append(f"Shot {number}, frames {shot.first}-{shot.last}{moving}: {levels(shot.anchors)}")
            lines += [f"... and {len(shots) - 20} more shots, which the JSON lists"] * (len(shots) > 20)
        return "\n".join(lines)


def analyze(
    footage: PathLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    recipe: RecipeLike | None = None,
    settings: Mapping[str, object] | None = None,
    input_space: str | Space | None = None,
    input_range: str | None = None,
    exposure: float = 0.0,
    frames: FramesLike = None,
    layer: str | None = None,
    pixels: bool = False,
    max_cll: bool = False,
    cuts: FramesLike = None,
    smoothing: float = DEFAULT_SMOOTHING,
    progress: Progress = silent,
) -> Analysis:
    """Fit a recipe's tone curve to pictures, a video, Dolby Vision XML, HDR10+ JSON or an x265 string.

    An output that ends in .toml gets the recipe, and one in .json the shot list. With no `recipe`, it starts from
    hdr10-to-sdr; that and downmap-film take the space that the footage's tags state. A video's HDR10 metadata is used
    in place of its pictures, unless `pixels` or anything else that only pictures can answer is asked for.
    """
    paths = path_list(outputs)
    for path in paths:
        if path.suffix.lower() not in (".toml", ".json"):
            raise InputError(f"{path}: end the name in .toml for a recipe, or in .json for a shot list")
        check_writable(path)
    if not 0 <= smoothing <= 10000:
        raise InputError(f"the smoothing is {smoothing:g}, but must be from 0 to 10000 frames")
    settings, conversion = dict(settings or {}), InputConversion.of(input_space, exposure)
    text, kind = str(footage), Path(footage).suffix.lower()
    is_text = is_x265_text(text) and not (len(text) < 250 and (Path(text).exists() or Pattern.parse(text)))
    clip = None if is_text or kind in (".xml", ".json") else Clip.open(footage, frames, layer)
    for_pictures: dict[str, object] = {"input_space": input_space, "input_range": input_range, "frames": frames}
    for_pictures |= {"pixels": pixels or None, "exposure": exposure or None, "layer": layer, "cuts": cuts}
    needs_pictures = [argument(name) for name, value in for_pictures.items() if value is not None]
    if clip is None and needs_pictures:
        raise InputError(f"{', '.join(needs_pictures)}: these options apply to pictures, not to metadata")
    dolby = read_dolby_vision(Path(text)) if kind == ".xml" and not is_text else None
    tags = clip.tags if clip else dolby.tags if dolby else x265_tags(text) if is_text else Tags()

    warnings: list[str] = []
    name = "the x265 string" if is_text else text
    follows_tags = recipe is None or recipe == "downmap-film"
    if (clip or tags.primaries) and follows_tags and "source" not in settings and conversion.space is None:
        tagged = _tagged_source(name, clip.space_name if clip else tags.space_name(), tags, warnings)
        if recipe is None and isinstance(source := tagged.get("source"), dict):
            tagged |= {"name": f"{source['space']}-to-sdr", "description": None}
        settings = tagged | settings
    base = load_recipe(recipe or DEFAULT_RECIPE, settings)
    anchored_stage(base)
    if not clip and (against := tags.contradictions(base.source)):
        fix = argument("settings", {"source": tags.space_name() or "SPACE"})
        warnings.append(f"{name} states {' and '.join(against)}, but is read as {base.source.name}; add {fix}")
    named = [Path(recipe)] if isinstance(recipe, str | Path) else []
    inputs = clip.files.values() if clip else [] if is_text else [Path(text)]
    refuse_overwriting([*inputs, *base.files, *named], paths)
    wants_shots = any(path.suffix.lower() == ".json" for path in paths)

    if clip:
        reader = Reader(clip, conversion.space or base.source, input_range)
        warnings += clip_warnings(reader, conversion.space is not None or "source" in settings)
        mastering = video_mastering(clip.video) if clip.video and base.source.transfer.name == "pq" else None
        if mastering and not (needs_pictures or wants_shots):
            result = _from_mastering(mastering, base, max_cll)
        else:
            measured = measure(reader, base, conversion, progress, warnings.append)
            shots = _shots_of(measured, clip, cuts, smoothing)
            result = _from_shots("pictures", shots, base, mastering, measured.gamut)
    elif base.source.transfer.is_scene:
        raise InputError(f"HDR metadata is in cd/m2, but the source, {base.source.name}, holds scene values")
    elif is_text:
        if wants_shots:
            raise InputError("static metadata has no shots; end the output's name in .toml for a recipe")
        result = _from_mastering(parse_x265(text), base, max_cll)
    elif dolby:
        result = _from_shots("dolby-vision", dolby.shots, base, dolby.mastering)
    else:
        result = _from_shots("hdr10+", read_hdr10_plus(Path(text), smoothing), base, None)
    if max_cll and result.origin != "hdr10":
        raise InputError(f"{argument('max_cll', True)} applies only to HDR10 static metadata")
    if conversion.converts and paths:
        warnings.append("the anchors are of the converted footage; give `apply` the same input space and exposure")

    texts = {".toml": result.recipe.to_toml(), ".json": result.shots.to_json() if result.shots and wants_shots else ""}
    write_files({path: texts[path.suffix.lower()].encode() for path in paths})
    return replace(result, warnings=(*warnings, *result.warnings))


def _tagged_source(name: str, tagged: str | None, tags: Tags, warnings: list[str]) -> dict[str, object]:
    default = load_recipe(DEFAULT_RECIPE).source.name
    space = settle(None, tagged, default)
    warnings += space.guesses(name, "space", argument("settings", {"source": "SPACE"}))
    legal: dict[str, object] = {"source.range": "legal"} if tags.range == "legal" else {}
    if space.value == default:
        return legal
    return {"source": {"space": space.value}} | legal


def _from_mastering(mastering: Mastering, base: Recipe, use_max_cll: bool) -> Analysis:
    if not has_free_peak(base.source):
        raise InputError(f"HDR10 metadata describes a PQ signal, but the recipe's source is {base.source.name}")
    peak = (mastering.max_cll if use_max_cll else None) or mastering.peak or mastering.max_cll
    if peak is None:
        raise InputError("the metadata states neither a mastering peak nor a MaxCLL; analyze the pictures instead")
    warnings = []
    if use_max_cll and mastering.max_cll is None:
        warnings.append("MaxCLL is not stated, so white is the mastering display's peak")
    elif mastering.max_cll and mastering.max_cll > peak:
        fix = argument("max_cll", True)
        warnings.append(f"MaxCLL ({mastering.max_cll:g}) is above the mastering peak; {fix} keeps those highlights")
    number, stage, _ = anchored_stage(base)
    black = base.source.black if mastering.black is None else mastering.black
    settings: dict[str, object] = {"source.black": rounded(black), "source.peak": rounded(peak)}
    if isinstance(stage, Tone):
        for name, pair, level in (("black", stage.black, black), ("white", stage.white, peak)):
            if pair:
                settings[f"stage.{number}.{name}"] = [rounded(level), pair[1]]
    elif stage.anchors:
        settings[f"stage.{number}.anchors"] = None
    return Analysis("hdr10", _described(base.with_settings(settings), "hdr10"), None, mastering, None, tuple(warnings))


def _described(recipe: Recipe, origin: str) -> Recipe:
    """The recipe that it started from may describe other levels."""
    return recipe.with_settings({"description": f"{recipe.source.name} to {recipe.target.name}, anchors from {origin}"})


def _from_shots(
    origin: str, shots: tuple[Shot, ...], base: Recipe, mastering: Mastering | None, gamut: GamutExtent | None = None
) -> Analysis:
    every = [anchors for shot in shots for anchors in (shot.anchors, *shot.frames.values())]
    lengths = [shot.last - shot.first + 1 for shot in shots]
    mid = float(np.exp(np.average(np.log([shot.anchors.mid for shot in shots]), weights=lengths)))
    whole = Anchors(min(anchors.black for anchors in every), mid, max(anchors.white for anchors in every))
    base = _described(base, origin)
    return Analysis(origin, with_anchors(base, whole), ShotList(base, shots), mastering, gamut)


def _shots_of(measured: Measured, clip: Clip, cuts: FramesLike, smoothing: float) -> tuple[Shot, ...]:
    numbers = measured.numbers
    if cuts is None:
        starts = find_cuts(measured.thumbnails)
        firsts = [numbers[index] for index in starts]
    else:
        firsts = [number for number in parse_frames(cuts) if number != numbers[0]]
        starts = [bisect_left(numbers, number) for number in firsts]
        if firsts and not (starts[0] > 0 and starts[-1] < len(numbers) and len(set(starts)) == len(starts)):
            raise InputError(f"each cut must begin a shot with a measured frame, within {numbers[0]}-{numbers[-1]}")
    # With every few frames measured, the ones between and after them still need a shot.
    stride = numbers[-1] - numbers[-2] if len(numbers) > 1 else 1
    end = max(numbers[-1], min(numbers[-1] + stride - 1, clip.numbers[-1])) + 1
    shots = []
    for (a, b), (first, after) in zip(
        pairwise([0, *starts, len(numbers)]), pairwise([numbers[0], *firsts, end]), strict=True
    ):
        known = {first: measured.anchors[a], after - 1: measured.anchors[b - 1]}
        known |= dict(zip(numbers[a:b], measured.anchors[a:b], strict=True))
        shots.append(smoothed_shot(sorted(known), [known[number] for number in sorted(known)], smoothing))
    return tuple(shots)
