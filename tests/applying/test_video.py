import colour
import numpy as np
import pytest
from PIL import Image

from lutgen.applying.apply import apply
from lutgen.errors import InputError
from lutgen.recipe.loading import conversion, load_recipe
from tests.media.pictures import ffmpeg, hdr10_clip, load, noise, probe, save_sequence

SDR = "hdr10-to-sdr"
TAGS = ("color_primaries", "color_transfer", "color_space", "color_range")


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return hdr10_clip(tmp_path_factory.mktemp("clip") / "hdr10.mp4")


def sound(path):
    return ffmpeg("-i", f"file:{path}", "-map", "0:a", "-c", "copy", "-f", "data", "-")


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "h264"), ("a.mov", "prores"), ("a: %d'.mkv", "h264")])
def test_a_video_keeps_its_frames_and_audio_and_gets_new_tags(clip, tmp_path, name, codec):
    apply(SDR, clip, tmp_path / name)
    found = probe(tmp_path / name, "-count_frames", "-show_frames")
    video = found["streams"][0]
    assert [video[key] for key in TAGS] == ["bt709", "bt709", "bt709", "tv"]
    assert (video["codec_name"], video["nb_read_frames"], video["r_frame_rate"]) == (codec, "24", "24/1")
    assert "Mastering" not in str(found)
    assert sound(tmp_path / name) == sound(clip)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("recipe_range", ["full", "legal"])
def test_codes_in_and_out_agree_with_colour_science(tmp_path, full, recipe_range):
    wide, narrow = (colour.WEIGHTS_YCBCR[name] for name in ("ITU-R BT.2020", "ITU-R BT.709"))
    codes = colour.RGB_to_YCbCr(noise(top=0.6) + 0.1, wide, out_bits=10, out_legal=not full, out_int=True)
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv444p10le"]
    tags = ["-colorspace", "bt2020nc", "-color_range", "pc" if full else "tv"]
    data = np.moveaxis(codes, -1, 0).astype("<u2").tobytes()
    ffmpeg(*raw, *tags, "-s", "16x12", "-i", "-", "-c:v", "ffv1", *tags, tmp_path / "in.mkv", data=data)
    ranges = {"source.range": recipe_range, "target.range": recipe_range}
    apply(SDR, tmp_path / "in.mkv", tmp_path / "out.mkv", codec="ffv1", settings=ranges)
    result = np.frombuffer(ffmpeg("-i", tmp_path / "out.mkv", *raw, "-"), "<u2").reshape(3, 12, 16)
    signal = colour.YCbCr_to_RGB(codes, wide, in_bits=10, in_legal=not full, in_int=True)
    expected = colour.RGB_to_YCbCr(load_recipe(SDR).evaluate(signal), narrow, out_bits=10, out_legal=True) * 1023
    assert np.abs(np.moveaxis(result, 0, -1) - expected).max() < 0.6


@pytest.mark.parametrize("name", ["a.mp4", "a.mov", "a.webm"])
def test_a_flat_colour_survives_each_codec_both_ways(tmp_path, name):
    flat = np.broadcast_to(np.float32([0.8, 0.4, 0.1]), (64, 64, 3))
    same = conversion("rec709", "rec709")
    apply(same, save_sequence(tmp_path, [flat] * 2), tmp_path / name, fps="23.976")
    assert probe(tmp_path / name)["streams"][0]["r_frame_rate"] == "24000/1001"
    shown = ffmpeg(
        "-i",
        tmp_path / name,
        "-vf",
        "scale=flags=accurate_rnd+full_chroma_int",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
        "-",
    )
    assert np.abs(np.frombuffer(shown, "u1").reshape(2, 64, 64, 3) - flat * 255).max() < 2.5
    assert apply(same, tmp_path / name, tmp_path / "back.#.exr").written == 2
    assert np.abs(load(tmp_path / "back.1.exr")[0] - flat).max() < 0.008


def test_a_part_of_a_video_is_those_very_frames_with_their_audio(clip, tmp_path):
    apply(SDR, clip, tmp_path / "all.#.exr")
    apply(SDR, clip, tmp_path / "some.#.exr", frames="7-11x4")
    assert sorted(path.name for path in tmp_path.glob("some*")) == ["some.11.exr", "some.7.exr"]
    assert (tmp_path / "some.11.exr").read_bytes() == (tmp_path / "all.11.exr").read_bytes()
    apply(SDR, clip, tmp_path / "a.mov", frames="12-23")
    video, audio = probe(tmp_path / "a.mov")["streams"]
    assert video["nb_frames"] == "12" and float(audio["duration"]) == pytest.approx(0.5, abs=0.05)


def test_pq_output_states_its_mastering_display(clip, tmp_path):
    apply("pq4000-to-pq1000", clip, tmp_path / "a.mp4", frames="0-1")
    found = probe(tmp_path / "a.mp4", "-show_frames", "-select_streams", "v")
    assert [found["streams"][0][key] for key in TAGS] == ["bt2020", "smpte2084", "bt2020nc", "tv"]
    assert found["streams"][0]["pix_fmt"] == "yuv420p10le" and "'10000000/10000'" in str(found["frames"][0])


def test_a_variable_frame_rate_keeps_its_length(tmp_path):
    dropping = ["-vf", "select='lt(n,10)+not(mod(n,2))'", "-vsync", "vfr"]
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=32x32:r=25:d=1", *dropping, tmp_path / "in.mkv")
    ffmpeg("-i", tmp_path / "in.mkv", "-c", "copy", tmp_path / "in.mp4")
    apply(conversion("rec709", "rec709"), tmp_path / "in.mp4", tmp_path / "a.mov")
    video = probe(tmp_path / "a.mov")["streams"][0]
    assert video["r_frame_rate"] == "25/1" and float(video["duration"]) == pytest.approx(1, abs=0.05)


def test_prores_keeps_alpha(tmp_path):
    pixels = noise(shape=(32, 32, 4))
    apply(SDR, save_sequence(tmp_path, [pixels]), tmp_path / "a.mov")
    apply(conversion("rec709", "rec709"), tmp_path / "a.mov", tmp_path / "a.png")
    assert load(tmp_path / "a.png")[0][..., 3] == pytest.approx(pixels[..., 3], abs=2e-3)


def test_audio_that_the_container_cannot_hold_is_converted_with_a_warning(clip, tmp_path):
    assert any("opus" in warning for warning in apply(SDR, clip, tmp_path / "a.webm", frames="0-3").warnings)
    assert probe(tmp_path / "a.webm")["streams"][1]["codec_name"] == "opus"


def test_tags_that_contradict_the_recipe_warn(cli, clip):
    assert "add --input-space rec2100-pq" in cli("apply", "hlg-to-sdr", clip, "-o", "a.png", "--frames", "0").err


def test_a_damaged_video_or_an_interruption_leaves_the_old_output(clip, tmp_path):
    def interrupt(task, done):
        raise KeyboardInterrupt

    ffmpeg("-i", clip, "-c", "copy", "-movflags", "faststart", cut := tmp_path / "cut.mp4")
    cut.write_bytes(cut.read_bytes()[:-3000])
    (output := tmp_path / "a.mp4").write_text("old")
    with pytest.raises(InputError, match=r"cut\.mp4"):
        apply(SDR, cut, output)
    with pytest.raises(KeyboardInterrupt):
        apply(SDR, clip, output, progress=interrupt)
    assert output.read_text() == "old" and sorted(tmp_path.iterdir()) == [output, cut]


def test_no_program_is_needed_but_for_10_bit_vp9(cli, clip, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        assert cli("apply", SDR, clip, "-o", "a.mp4").status == 0
        assert "mastered at 0.005 to 4000" in cli("analyze", clip).out
        assert "has 8 bits" in cli("apply", SDR, clip, "-o", "a.webm", "--frames", "0").err
        status, _, err = cli("apply", "pq-to-hlg", clip, "-o", "b.webm")
        assert status == 2 and "ffmpeg on PATH" in err
    assert cli("apply", "pq-to-hlg", clip, "-o", "b.webm", "--frames", "0-1").status == 0
    video = probe("b.webm")["streams"][0]
    assert [video[key] for key in ("pix_fmt", *TAGS)] == ["yuv420p10le", "bt2020", "arib-std-b67", "bt2020nc", "tv"]


@pytest.mark.parametrize("name", ["a.mpg", "a.dv", "a.wmv", "a.flv", "a.y4m"])
def test_older_containers_are_read(tmp_path, name):
    """FFmpeg codes these with BT.601's matrix, as their rasters imply, and tags none of them."""
    ffmpeg("-f", "lavfi", "-i", "color=0xc86432:s=720x576:r=25:d=0.12", "-pix_fmt", "yuv420p", tmp_path / name)
    apply(conversion("rec709", "rec709"), tmp_path / name, tmp_path / "b.png", frames="2")
    assert np.abs(load(tmp_path / "b.png")[0][288, 360] * 255 - [200, 100, 50]).max() < 3


@pytest.mark.parametrize(("name", "output"), [("a.gif", "b.mp4"), ("a.png", "b.png")])
def test_the_lost_frames_of_an_animation_are_named(tmp_path, name, output):
    frames = [Image.new("RGB", (16, 16), colour) for colour in ("red", "green", "blue")]
    frames[0].save(tmp_path / name, save_all=True, append_images=frames[1:])
    result = apply(conversion("srgb", "srgb"), tmp_path / name, tmp_path / output)
    assert any("only one of the picture's 3 parts" in warning for warning in result.warnings)


def test_sound_whose_last_frame_has_no_time_is_converted(tmp_path):
    sources = "-f", "lavfi", "-i", "color=s=64x48:d=0.6", "-f", "lavfi", "-i", "sine=d=0.6"
    ffmpeg(*sources, "-c:a", "wmav2", tmp_path / "a.wmv")
    apply(conversion("rec709", "rec709"), tmp_path / "a.wmv", tmp_path / "b.mp4")
    assert abs(float(probe(tmp_path / "b.mp4")["streams"][1]["duration"]) - 0.6) < 0.1


@pytest.mark.parametrize("name", ["b.mkv", "b.mp4"])
def test_sound_in_packets_under_a_millisecond_keeps_its_length(tmp_path, name):
    sources = "-f", "lavfi", "-i", "color=s=64x48:d=1", "-f", "lavfi", "-i", "sine=d=1:r=48000"
    ffmpeg(*sources, "-c:a", "truehd", "-strict", "-2", "-ac", "2", tmp_path / "a.mkv")
    apply(conversion("rec709", "rec709"), tmp_path / "a.mkv", tmp_path / name)
    packets = probe(tmp_path / name, "-select_streams", "a", "-show_packets")["packets"]
    assert abs(float(packets[-1]["pts_time"]) - 1) < 0.03


def test_damaged_sound_is_converted_with_a_warning(tmp_path):
    sources = "-f", "lavfi", "-i", "color=s=64x48:d=1", "-f", "lavfi", "-i", "sine=d=1:r=48000"
    ffmpeg(*sources, "-c:a", "mp2", tmp_path / "a.mkv")
    place = int(probe(tmp_path / "a.mkv", "-select_streams", "a", "-show_packets")["packets"][20]["pos"])
    data = bytearray((tmp_path / "a.mkv").read_bytes())
    data[place + 4 : place + 8] = b"\x01\x02\x03\x04"  # the frame's header, after the block's
    (tmp_path / "a.mkv").write_bytes(data)
    result = apply(conversion("rec709", "rec709"), tmp_path / "a.mkv", tmp_path / "b.webm", depth=8)
    assert any("audio stream 1" in warning and "is damaged" in warning for warning in result.warnings)
    packets = probe(tmp_path / "b.webm", "-select_streams", "a", "-show_packets")["packets"]
    assert abs(float(packets[-1]["pts_time"]) - 1) < 0.03
