"""What a video's copy lacks."""

import re

from lutgen.media.video import Video
from lutgen.media.video_metadata import Metadata

_UNCARRIED_SIDE_DATA = {
    "A53_CC": "closed captions",
    "STEREO3D": "stereoscopic layout",
    "SPHERICAL": "spherical projection",
    "AFD": "active format description",
}


def losses(source: Video | None, wanted: Metadata, written: Video) -> list[str]:
    """Found by reading the copy, so that no table of what each container holds has to be right."""
    kept = written.metadata
    lost = {
        f"time code {wanted.time_code}": wanted.time_code and not kept.time_code,
        f"reel name {wanted.reel}": wanted.reel and not kept.reel,
        "chapters": len(kept.chapters) < len(wanted.chapters),
    }
    keys = {key.lower().replace(" ", "_") for key in (*kept.tags, *kept.picture_tags)} | {"handler_name", "language"}
    missing = [key for key in (*wanted.tags, *wanted.picture_tags) if key.lower().replace(" ", "_") not in keys]
    lost[f"tags {', '.join(missing[:8])}{', ...' * (len(missing) > 8)}"] = bool(missing)
    if source:
        lost |= {
            "rotation": _direction(source) != _direction(written),
            "pixel aspect": abs(source.pixel_aspect / written.pixel_aspect - 1) > 0.01,
            "field order": source.fields != written.fields,
            "cropping": bool(re.search(r"^ +Frame cropping: ", source.summary, re.MULTILINE)),
        }
        lost |= {words: name in source.side_data for name, words in _UNCARRIED_SIDE_DATA.items()}
    return [words for words, is_lost in lost.items() if is_lost]


def _direction(video: Video) -> list[int]:
    matrix = video.display_matrix or (1, 0, 0, 0, 1)
    return [(matrix[place] > 0) - (matrix[place] < 0) for place in (0, 1, 3, 4)]
