"""All that is not colour: carried, or named in a warning. And a write that fails loses nothing."""

import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pytest

from lutgen.applying.apply import apply
from lutgen.errors import InputError
from lutgen.media.time_code import TimeCode
from lutgen.recipe.loading import conversion
from tests.media.pictures import ffmpeg, load, probe
from tests.support import ROOT

SAME = conversion("rec709", "rec709")
TAGGED = ["-colorspace", "bt709", "-color_range", "tv"]


def pattern(rate=25, seconds=1):
    return ["-f", "lavfi", "-i", f"testsrc2=s=64x64:r={rate}:d={seconds}"]


def times(path, stream="v"):
    packets = probe(path, "-show_packets", "-select_streams", stream)["packets"]
    return sorted(float(packet["pts_time"]) for packet in packets)


@pytest.mark.parametrize(
    ("start", "frames", "rate", "expected"),
    [
        ("00:59:59;20", 10, "30000/1001", "01:00:00;00"),
        ("00:00:59;29", 1, "30000/1001", "00:01:00;02"),
        ("00:00:00;00", 107892, "30000/1001", "01:00:00;00"),
        ("00:08:59;59", 1, "60000/1001", "00:09:00;04"),
        ("23:59:59:23", 2, "24000/1001", "00:00:00:01"),
    ],
)
def test_time_code_counts_as_st_12_does(start, frames, rate, expected):
    later = TimeCode.parse(start).later(frames, Fraction(rate))
    assert str(later) == expected == str(TimeCode.unpack(later.bits) if later.frame < 30 else later)


def test_a_part_has_its_own_time_code_and_reel_and_sound_to_the_sample(tmp_path):
    named = ["-timecode", "00:59:59;20", "-metadata:s:v", "reel_name=A001", "-metadata", "com.example.scene=12"]
    codecs = ["-c:v", "prores", "-c:a", "pcm_s24le", "-movflags", "use_metadata_tags"]
    ffmpeg(*pattern("30000/1001"), "-f", "lavfi", "-i", "anoisesrc=d=1", *named, *codecs, source := tmp_path / "in.mov")
    apply(SAME, source, tmp_path / "a.mov", frames="10-19")
    found = probe(tmp_path / "a.mov", "-show_format")
    assert [found["streams"][2]["tags"][key] for key in ("timecode", "reel_name")] == ["01:00:00;00", "A001"]
    assert found["format"]["tags"]["com.example.scene"] == "12"
    whole, part = (ffmpeg("-i", path, "-f", "s32le", "-") for path in (source, tmp_path / "a.mov"))
    assert part == whole[16016 * 4 : 32032 * 4]
    assert "keep the source's reel name A001" in apply(SAME, source, tmp_path / "a.mp4", frames="0").warnings[-1]

    apply(SAME, source, tmp_path / "f.##.exr", frames="10-12")
    assert load(tmp_path / "f.11.exr")[1]["smpte:TimeCode"][0] == 0x01000041
    apply(SAME, tmp_path / "f.##.exr", tmp_path / "b.mov", frames="11-12")
    video = probe(tmp_path / "b.mov")["streams"][0]
    assert (video["tags"]["timecode"], video["r_frame_rate"]) == ("01:00:00;01", "30000/1001")


def test_sound_that_cannot_be_read_is_named_and_the_rest_is_kept(tmp_path):
    tracks = ["-f", "lavfi", "-i", "sine=d=0.2", "-map", "0", "-map", "1", "-map", "1", "-c:a:1", "alac"]
    ffmpeg(*pattern(seconds=0.2), *tracks, *TAGGED, source := tmp_path / "in.mov")
    source.write_bytes(source.read_bytes().replace(b"alac", b"apac"))
    [warning] = apply(SAME, source, tmp_path / "a.mp4").warnings
    assert "audio stream 2 (apac)" in warning and "left out" in warning
    assert [stream["codec_name"] for stream in probe(tmp_path / "a.mp4")["streams"]] == ["h264", "aac"]


def test_fonts_and_further_videos_are_kept_or_named(tmp_path):
    (font := tmp_path / "a.ttf").write_bytes(b"font")
    attached = ["-map", "0", "-map", "0", "-attach", font, "-metadata:s:t", "mimetype=font/ttf"]
    ffmpeg(*pattern(seconds=0.2), *attached, *TAGGED, source := tmp_path / "in.mkv")
    [warning] = apply(SAME, source, tmp_path / "a.mkv").warnings
    assert "2 video streams" in warning and probe(tmp_path / "a.mkv")["streams"][1]["tags"]["filename"] == "a.ttf"
    assert "attachment stream 2" in apply(SAME, source, tmp_path / "a.mp4").warnings[-1]


def test_milliseconds_become_a_constant_rate_again(tmp_path):
    ffmpeg(*pattern("24000/1001"), source := tmp_path / "in.mkv")
    apply(SAME, source, tmp_path / "a.mov")
    assert times(tmp_path / "a.mov") == pytest.approx(np.arange(24) * 1001 / 24000, abs=1e-6)


@pytest.mark.parametrize("name", ["in.hevc", "in.avi", "in.ts"])
def test_streams_with_no_clock_or_a_broken_one_get_an_even_one(tmp_path, name):
    codec = ["-c:v", "libx265", "-x265-params", "log-level=none"] if name == "in.hevc" else ["-c:v", "libx264"]
    ffmpeg(*pattern(seconds=0.4 if name == "in.ts" else 0.8), *codec, source := tmp_path / name)
    if name == "in.ts":
        source.write_bytes(source.read_bytes() * 2)
    warnings = apply(SAME, source, tmp_path / "a.mp4").warnings
    assert times(tmp_path / "a.mp4") == pytest.approx(np.arange(20) / 25, abs=1e-6)
    assert any("clock jumps back" in warning for warning in warnings) == (name == "in.ts")


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv"])
def test_a_seek_finds_the_very_frame_in_an_open_group(tmp_path, name):
    coding = ["-c:v", "libx265", "-x265-params", "log-level=none:keyint=8:min-keyint=8:bframes=3:b-adapt=0"]
    ffmpeg(*pattern(), *coding, *TAGGED, source := tmp_path / name)
    apply(SAME, source, tmp_path / "all.#.tif")
    for number in (7, 8, 15, 24):
        assert not apply(SAME, source, tmp_path / "one.tif", frames=str(number)).warnings
        assert np.array_equal(load(tmp_path / "one.tif")[0], load(tmp_path / f"all.{number}.tif")[0])


def test_a_video_that_is_cut_short_says_so(tmp_path):
    ffmpeg(*pattern(), "-c:v", "prores", "-movflags", "faststart", *TAGGED, tmp_path / "in.mov")
    ffmpeg(*pattern(), "-c:v", "ffv1", *TAGGED, tmp_path / "in.mkv")
    for path in (tmp_path / "in.mov", tmp_path / "in.mkv"):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"in\.mov"):
        apply(SAME, tmp_path / "in.mov", tmp_path / "a.mp4")
    assert apply(SAME, tmp_path / "in.mov", tmp_path / "a.mp4", frames="0-5").written == 6
    assert "may be damaged" in apply(SAME, tmp_path / "in.mkv", tmp_path / "a.mp4").warnings[-1]


OUTPUTS = ["o.mp4", "o.mkv", "o.mov", "o.webm"]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "in.mp4"
    ffmpeg(*pattern(seconds=60), "-f", "lavfi", "-i", "sine=d=1", "-preset", "ultrafast", *TAGGED, path)
    return path


@pytest.mark.parametrize("name", [OUTPUTS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in OUTPUTS[1:])])
def test_a_full_disk_at_any_point_leaves_the_old_file(clip, tmp_path, name):
    resource = pytest.importorskip("resource")
    output = tmp_path / name
    apply(SAME, clip, output, frames="0-9")
    good, limits = output.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (100, len(good) // 2, len(good) - 1):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(InputError, match=name):
                apply(SAME, clip, output, frames="0-9")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert output.read_bytes() == good and list(tmp_path.iterdir()) == [output]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has neither signal")
@pytest.mark.parametrize("ending", ["SIGHUP", "SIGKILL"])
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_hang_up_or_a_kill_leaves_the_old_file(clip, tmp_path, name, ending):
    (output := tmp_path / name).write_text("old")
    command = [sys.executable, "-m", "lutgen", "apply", "--from", "rec709", "--to", "rec709", clip, "-o", output]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE) as process:
        while not any(name in files for _, _, files in list(os.walk(tmp_path))[1:]):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(getattr(signal, ending))
        assert b"Traceback" not in process.communicate()[1] and process.returncode
    assert output.read_text() == "old"
    if ending == "SIGKILL":  # nothing can tidy up then, so the next run does
        apply(SAME, clip, output, frames="0")
    assert list(tmp_path.iterdir()) == [output]
