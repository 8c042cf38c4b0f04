"""An identity `apply` over seeded mixes of containers, codecs, ranges, rates and side streams.

The installed FFmpeg makes each input and judges each output; lutgen's own is another version.
"""

import random
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

from lutgen.applying.apply import apply
from lutgen.recipe.loading import conversion
from tests.media.pictures import ffmpeg, probe

WIDTH, HEIGHT, FRAMES = 128, 96, 24
ENCODERS = {
    "h264": "libx264 -preset veryfast -crf 8",
    "hevc": "libx265 -preset ultrafast -crf 8 -x265-params log-level=none:keyint=8",
    "vp9": "libvpx-vp9 -deadline realtime -crf 8 -b:v 0",
    "prores": "prores_ks -profile:v hq",
    "ffv1": "ffv1",
    "mpeg2": "mpeg2video -q:v 2 -bf 2",
}
LAYOUTS = {"h264": ["yuv420p", "yuv422p10le"], "hevc": ["yuv420p10le"], "vp9": ["yuv420p"], "mpeg2": ["yuv422p"]}
LAYOUTS |= {"prores": ["yuv422p10le"], "ffv1": ["yuv444p12le", "yuv420p", "gbrp10le"]}
INPUTS = {  # its video codecs, and its sound codecs
    "mov": (["prores", "h264", "hevc"], ["pcm_s16le", "pcm_s24be", "aac"]),
    "mp4": (["h264", "hevc"], ["aac", "ac3"]),
    "mkv": (["h264", "hevc", "ffv1", "prores"], ["flac", "aac", "pcm_s16le"]),
    "webm": (["vp9"], ["libopus"]),
    "ts": (["h264", "hevc", "mpeg2"], ["aac", "mp2"]),
    "mxf": (["mpeg2"], ["pcm_s16le"]),
}
OUTPUTS = [("mov", "prores"), ("mp4", "h264"), ("mkv", "ffv1"), ("mp4", "hevc"), ("webm", "vp9"), ("mkv", "h264")]
OUTPUTS += [("mov", "h264")]


@dataclass
class Case:
    seed: int

    def __post_init__(self):
        pick = random.Random(self.seed).choice
        self.container = kind = list(INPUTS)[self.seed % len(INPUTS)]
        self.output, self.output_codec = OUTPUTS[self.seed % len(OUTPUTS)]
        self.codec, self.sound = pick(INPUTS[kind][0]), pick([*INPUTS[kind][1], *INPUTS[kind][1], None])
        self.layout, self.rate = pick(LAYOUTS[self.codec]), Fraction(pick(["24000/1001", "25", "30000/1001", "50"]))
        self.range = "tv" if self.codec in ("prores", "mpeg2") else pick(["tv", "pc"])
        self.matrix = pick(["bt709", "smpte170m", "bt2020nc"])
        self.fields = pick([None, "tff", "bff"]) if self.codec in ("h264", "prores", "mpeg2") else None
        is_free = kind not in ("ts", "mxf")
        self.uneven, self.late = (pick([False, is_free]) for _ in range(2))
        self.subtitles, self.chapters = (pick([False, is_free, is_free]) for _ in range(2))
        self.aspect = "1:1" if kind == "mxf" else pick(["1:1", "4:3"])
        self.rotation = pick([0, 90, 180, 270]) if kind in ("mov", "mp4") else 0
        self.time_code = pick([None, "10:00:00:05"]) if kind in ("mov", "mp4", "mxf") else None
        self.part = pick([None, None, range(9, 20)])

    def make(self, folder):
        """Each frame has its own colour, and the sound one beep."""
        y, x = np.mgrid[0 : 1 : HEIGHT * 1j, 0 : 1 : WIDTH * 1j]
        frames = [[0.2 + 0.6 * x, 0.3 + 0.4 * y, 0 * x + 0.1 + 0.8 * (n * 7 % FRAMES) / FRAMES] for n in range(FRAMES)]
        data = np.rint(np.moveaxis(frames, 1, -1) * 65535).astype("<u2").tobytes()
        seconds = float(FRAMES / self.rate)
        self.beep = 0.55 * seconds
        inputs = f"-f rawvideo -pix_fmt rgb48le -s {WIDTH}x{HEIGHT} -framerate {self.rate} -i -".split()
        matrix = {"bt2020nc": "bt2020"}.get(self.matrix, self.matrix)
        filters = [f"scale=out_color_matrix={matrix}:out_range={self.range}", f"setsar={self.aspect.replace(':', '/')}"]
        filters += ["select='not(between(n,3,5))'"] * self.uneven + [f"setfield={self.fields or 'prog'}"]
        options = f"-c:v {ENCODERS[self.codec]} -pix_fmt {self.layout} -vsync passthrough".split()
        options += ["-vf", ",".join(filters), "-color_primaries", "bt709", "-color_trc", "bt709"]
        if not self.layout.startswith("gbr"):
            options += ["-color_range", self.range, "-colorspace", self.matrix]
            options[options.index("-vf") + 1] += f",setparams=colorspace={self.matrix}"  # for ProRes's frame header
        options += ["-flags", "+ildct", "-top", int(self.fields == "tff")] * bool(self.fields)
        options += ["-timecode", self.time_code] * bool(self.time_code) + ["-metadata", "title=Épisode 1"]
        if self.sound:
            delay = 0.2 * self.late
            wave = f"aevalsrc='sin(6000*t)*0.8*between(t+{delay},{self.beep},{self.beep + 0.05})':s=48000:d={seconds}"
            inputs += ["-itsoffset", delay, "-f", "lavfi", "-i", wave]
            options += ["-c:a", self.sound, "-metadata:s:a", "language=fra"]
        if self.subtitles:
            (folder / "a.srt").write_text("1\n00:00:00,360 --> 00:00:00,440\nDéjà vu\n", "utf-8")
            inputs += ["-i", folder / "a.srt"]
            options += ["-c:s", {"mkv": "srt", "webm": "webvtt"}.get(self.container, "mov_text")]
        if self.chapters:
            chapter = "[CHAPTER]\nTIMEBASE=1/1000\nSTART={}\nEND={}\ntitle={}\n"
            (folder / "a.txt").write_text(
                ";FFMETADATA1\n" + chapter.format(0, 390, "A") + chapter.format(390, 460, "B")
            )
            inputs += ["-i", folder / "a.txt"]
        ffmpeg(*inputs, *options, path := folder / f"in.{self.container}", data=data)
        if self.rotation:  # which FFmpeg 5 writes only when it copies
            turned = folder / f"turned.{self.container}"
            ffmpeg("-i", path, "-map", "0", "-map", "-0:d?", "-c", "copy", *rotating(self.rotation), turned)
            return turned
        return path


def rotating(degrees):
    return ["-metadata:s:v", f"rotate={degrees}"]


class Seen:
    """What FFmpeg finds in a file. Times count from the first of the chosen frames."""

    def __init__(self, path, part=None):
        self.path, self.found = path, probe(path, "-show_frames", "-show_chapters", "-show_format")
        self.streams = {stream["codec_type"]: stream for stream in reversed(self.found["streams"])}
        self.frames = [frame for frame in self.found["frames"] if frame["media_type"] == "video"]
        self.chosen = slice(part.start, part.stop) if part else slice(None)
        every = np.array([float(frame["best_effort_timestamp_time"]) for frame in self.frames])
        self.first, self.start = every[0], every[self.chosen][0]
        self.times = every[self.chosen] - self.start

    def pixels(self):
        scaling = "scale=flags=accurate_rnd+full_chroma_int:interl=-1"
        raw = ["-vsync", "passthrough", "-vf", scaling, "-pix_fmt", "gbrp16le", "-f", "rawvideo", "-"]
        data = ffmpeg("-noautorotate", "-i", self.path, "-map", "0:v", *raw)
        return np.frombuffer(data, "<u2").reshape(-1, 3, HEIGHT, WIDTH)[self.chosen] / 65535

    def beep(self):
        clocked = ["-af", "aresample=48000:async=1:min_hard_comp=0.005:first_pts=0", "-ac", "1", "-f", "f32le", "-"]
        samples = np.frombuffer(ffmpeg("-copyts", "-i", self.path, "-map", "0:a", *clocked), "<f4")
        assert np.abs(samples).max() > 0.4
        return np.argmax(np.abs(samples) > 0.4) / 48000 - self.start

    def subtitles(self):
        text = ffmpeg("-copyts", "-i", self.path, "-map", "0:s", "-f", "srt", "-").decode()
        return [
            (float(f"{s}.{ms}") - self.start, words) for s, ms, words in re.findall(r":(\d\d),(\d+) -.*\n(.+)", text)
        ]

    def tag(self, name):
        holders = [*self.found["streams"], self.found["format"]]
        return next((v for each in holders for k, v in each.get("tags", {}).items() if k.lower() == name), None)

    @property
    def aspect(self):
        return float(Fraction(self.streams["video"].get("sample_aspect_ratio", "1:1").replace(":", "/")))

    @property
    def rotation(self):
        return sum(each.get("rotation", 0) for each in self.streams["video"].get("side_data_list", [])) % 360

    @property
    def fields(self):
        if self.frames[0]["interlaced_frame"]:
            return "tff" if self.frames[0]["top_field_first"] else "bff"
        return {"tt": "tff", "tb": "tff", "bb": "bff", "bt": "bff"}.get(self.streams["video"].get("field_order"))


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 28))])
def test_an_identity_changes_nothing_but_coding_noise(tmp_path, seed):
    case = Case(seed)
    source, copy = case.make(tmp_path), tmp_path / f"out.{case.output}"
    frames = case.part and f"{case.part[0]}-{case.part[-1]}"
    warned = " ".join(
        apply(conversion("rec709", "rec709"), source, copy, codec=case.output_codec, frames=frames).warnings
    )
    before, after = Seen(source, case.part), Seen(copy)

    assert after.times == pytest.approx(before.times, abs=1.1e-3)
    assert after.start == pytest.approx(
        0 if case.part or case.container == "ts" else before.start, abs=0.03 if case.container == "ts" else 1e-3
    )
    errors = np.abs(after.pixels() - before.pixels())
    assert errors.mean(axis=(2, 3)).max() < 0.008  # two 8-bit codes; neighbouring frames differ by 0.2
    assert set(after.streams) - {"data"} == set(before.streams) - {"data"}
    assert after.aspect == pytest.approx(before.aspect, abs=0.5 / WIDTH)  # Matroska states a width in pixels
    assert after.tag("title") == before.tag("title")
    if case.sound and 0 < before.beep() < before.times[-1]:
        assert after.beep() == pytest.approx(before.beep(), abs=2e-3)
        assert case.container == "mxf" or after.streams["audio"]["tags"]["language"] == "fra"
    if case.subtitles:
        [(start, words)] = before.subtitles()
        is_shown = -0.08 < start < before.times[-1] + 1 / case.rate
        assert after.subtitles() == [(pytest.approx(max(start, 0), abs=2e-3), words)] * bool(is_shown)
    if case.chapters and not case.part:
        chapters = [
            [(float(c["end_time"]), c["tags"]["title"]) for c in seen.found["chapters"]] for seen in (before, after)
        ]
        assert chapters[1][0] == (pytest.approx(chapters[0][0][0], abs=2e-3), "A") and chapters[1][1][1] == "B"
    if case.time_code:
        frame = 5 + round((before.start - before.first) * case.rate)
        assert after.tag("timecode") == "10:00:{:02}:{:02}".format(*divmod(frame, round(case.rate)))
    assert before.fields == case.fields and before.rotation == case.rotation
    assert (after.fields != case.fields) == ("field order" in warned)
    assert after.fields == case.fields or (case.output, case.output_codec) in (("mp4", "hevc"), ("webm", "vp9"))
    if case.output in ("mov", "mp4"):  # FFmpeg reads Matroska's rotation only from version 6.1
        assert after.rotation == case.rotation
    assert "rotation" not in warned and "left out" not in warned
