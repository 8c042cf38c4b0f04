"""What a video's codes are taken to mean, and what its copy says of its own."""

import struct

import colour
import numpy as np
import pytest

from lutgen.applying import transforms
from lutgen.applying.apply import apply
from lutgen.applying.reading import read_frame
from lutgen.errors import InputError
from lutgen.recipe.loading import conversion, load_recipe
from tests.media.pictures import ffmpeg, hdr10_clip, load, noise, probe, save, save_sequence

SAME = conversion("rec709", "rec709")
LOG_CODES = np.array([95, 171, 420, 598])


def from_codes(path, planes, *options, layout="yuv444p10le", tags=()):
    height, width = np.shape(planes[0])
    data = b"".join(np.asarray(plane).astype("<u2" if layout.endswith("le") else "u1").tobytes() for plane in planes)
    raw = ["-f", "rawvideo", "-pix_fmt", layout, "-s", f"{width}x{height}", *tags, "-i", "-"]
    ffmpeg(*raw, *options, *tags, path, data=data)
    return path


def grey_steps(path, *options, tags=()):
    luma = np.tile(np.repeat(LOG_CODES, 16), (16, 1))
    return from_codes(path, [luma, *[np.full((16, 32), 512)] * 2], *options, layout="yuv422p10le", tags=tags)


def luma_steps(path):
    return np.frombuffer(ffmpeg("-i", path, "-f", "rawvideo", "-"), "<u2")[8:64:16]


@pytest.mark.parametrize(
    ("name", "tag", "option", "is_full", "warning"),
    [
        ("prores.mov", None, None, True, "does not state its range, so it is read as full"),
        ("prores.mov", None, "legal", False, None),
        ("ffv1.mkv", "pc", None, True, None),
        ("ffv1.mkv", "tv", None, False, "tagged as legal range and is read so, but cameras record slog3"),
        ("ffv1.mkv", "tv", "full", True, None),
    ],
)
def test_a_range_comes_from_the_option_the_tags_or_the_curve(tmp_path, name, tag, option, is_full, warning):
    tags = ["-colorspace", "bt709", *["-color_range", tag] * bool(tag)]
    source = grey_steps(tmp_path / name, "-c:v", name.partition(".")[0], tags=tags)
    linear = conversion("slog3", "linear-rec709")
    warnings = apply(linear, source, tmp_path / "o.exr", depth="float", input_range=option).warnings
    expected = colour.models.log_decoding_SLog3(LOG_CODES / 1023 if is_full else (LOG_CODES - 64) / 876)
    assert load(tmp_path / "o.exr")[0][8, 8::16, 1] == pytest.approx(expected, abs=2e-4)
    assert [warning in each for each in warnings if "range" in each] == [True] * bool(warning)


def test_log_is_written_on_its_codes_unless_video_levels_are_asked_for(tmp_path):
    source, same = grey_steps(tmp_path / "in.mov", "-c:v", "prores"), conversion("slog3", "slog3")
    assert "prores cannot state" in apply(same, source, tmp_path / "a.mov").warnings[-1]
    assert luma_steps(tmp_path / "a.mov") == pytest.approx(LOG_CODES, abs=0.5)
    apply(same, source, tmp_path / "a.mkv", codec="ffv1")
    assert probe(tmp_path / "a.mkv")["streams"][0]["color_range"] == "pc"
    apply(same, source, tmp_path / "b.mov", output_range="legal")
    assert luma_steps(tmp_path / "b.mov") == pytest.approx(64 + LOG_CODES * 876 / 1023, abs=0.6)


def test_a_picture_follows_the_same_rule(cli, tmp_path):
    steps = np.float32([[[16 / 255] * 3, [235 / 255] * 3]])
    save(tmp_path / "tagged.png", steps, kind="uint8", CICP=("int[4]", (1, 1, 0, 0)))
    save(tmp_path / "plain.png", steps, kind="uint8")
    for name, options, expected in [
        ("tagged.png", [], [0, 1]),
        ("tagged.png", ["--input-range", "full"], steps[0, :, 0]),
        ("plain.png", [], steps[0, :, 0]),
        ("plain.png", ["--input-range", "legal"], [0, 1]),
    ]:
        assert cli("apply", "--from", "rec709", "--to", "rec709", name, "-o", "o.exr", *options).err == ""
        assert load("o.exr")[0][0, :, 0] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    ("matrix", "weights"),
    [("chroma-derived-nc", (0.228975, 0.079287)), ("smpte240m", (0.212, 0.087)), ("fcc", (0.30, 0.11))],
)
def test_rare_matrices_are_undone(tmp_path, matrix, weights):
    codes = colour.RGB_to_YCbCr([0.7, 0.4, 0.2], np.array(weights), out_bits=10, out_int=True)
    planes = [np.full((side, side), code) for side, code in zip((16, 8, 8), codes, strict=True)]
    tags = ["-colorspace", matrix, "-color_primaries", "smpte432", "-color_range", "tv"]
    source = from_codes(tmp_path / "a.mkv", planes, "-c:v", "ffv1", layout="yuv420p10le", tags=tags)
    picture, warnings = read_frame(source)
    assert picture.rgb[8, 8] == pytest.approx([0.7, 0.4, 0.2], abs=1.5e-3) and not warnings


@pytest.mark.parametrize(("matrix", "words"), [("ictcp", "ICtCp"), ("bt2020c", "constant luminance")])
def test_signals_that_are_not_ycbcr_are_refused(tmp_path, matrix, words):
    source = grey_steps(tmp_path / "a.mkv", "-c:v", "ffv1", tags=["-colorspace", matrix])
    with pytest.raises(InputError, match=words):
        apply(SAME, source, tmp_path / "a.png")


@pytest.fixture(scope="module")
def hdr10(tmp_path_factory):
    return hdr10_clip(tmp_path_factory.mktemp("clip") / "hdr10.mp4")


@pytest.mark.parametrize(("profile", "compatibility"), [(5, 0), (8, 1)])
def test_dolby_vision_is_refused_if_it_has_no_hdr10_picture(hdr10, tmp_path, profile, compatibility):
    """The configuration record goes in after hvcC. The index is last in the file, so no sample moves."""
    data = bytearray(hdr10.read_bytes())
    record = struct.pack(">I4sBBHB19x", 32, b"dvcC", 1, 0, profile << 9 | 1 << 3 | 0b101, compatibility << 4)
    at = data.rindex(b"moov")
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"hev1"):
        at = data.index(box, at)
        data[at - 4 : at] = (int.from_bytes(data[at - 4 : at]) + len(record)).to_bytes(4)
    at = data.index(b"hvcC", at) - 4
    data[at:at] = record
    (source := tmp_path / "dolby.mp4").write_bytes(data)
    assert probe(source)["streams"][0]["side_data_list"][0]["dv_profile"] == profile
    if profile == 5:
        with pytest.raises(InputError, match="Dolby Vision profile 5"):
            apply("hdr10-to-sdr", source, tmp_path / "a.png", frames="0")
    else:
        assert apply("hdr10-to-sdr", source, tmp_path / "a.png", frames="0").written == 1


def test_each_field_keeps_its_own_colour(tmp_path):
    lines = colour.RGB_to_YCbCr([[0.8, 0, 0], [0, 0, 0.8]], out_bits=8, out_int=True)
    planes = [np.tile(lines[:, [n]], (side // 2, side)) for n, side in enumerate((64, 32, 32))]
    coding = ["-c:v", "libx264", "-crf", "1", "-flags", "+ildct", "-top", "1"]
    source = from_codes(tmp_path / "a.mp4", planes, *coding, layout="yuv420p", tags=["-colorspace", "bt709"])
    assert read_frame(source)[0].rgb[32:34, 32] == pytest.approx(np.array([[0.8, 0, 0], [0, 0, 0.8]]), abs=0.015)
    apply(SAME, source, tmp_path / "b.mp4")
    red = np.frombuffer(ffmpeg("-i", tmp_path / "b.mp4", "-f", "rawvideo", "-"), "u1")[-1024:].reshape(32, 32)
    assert red[16:18, 16] == pytest.approx(lines[:, 2], abs=4)


def levels(path):
    entries = probe(path, "-show_frames", "-select_streams", "v")["frames"][0].get("side_data_list", [])
    found = {key: value for entry in entries for key, value in entry.items()}
    return found.get("max_luminance"), found.get("max_content")


def test_stated_levels_are_true_or_absent(hdr10, tmp_path):
    same, output = conversion("pq", "pq"), tmp_path / "a.mp4"
    pictures = save_sequence(tmp_path, [np.full((64, 64, 3), 0.5)])
    for recipe, footage, options, expected in [
        ("hlg-to-pq", pictures, {}, ("10000000/10000", None)),
        (same, pictures, {}, (None, None)),
        (same, hdr10, {"frames": "0-1"}, ("40000000/10000", 2200)),
        (same, hdr10, {"frames": "0-1", "exposure": -1}, ("20000000/10000", None)),
    ]:
        apply(recipe, footage, output, **options)
        assert levels(output) == expected


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_picture_from_a_video_is_upright(hdr10, tmp_path, degrees):
    ffmpeg("-i", hdr10, "-vf", "crop=64:32", "-frames:v", "1", "-colorspace", "bt709", flat := tmp_path / "a.mp4")
    ffmpeg("-i", flat, "-c", "copy", "-metadata:s:v", f"rotate={degrees}", source := tmp_path / "b.mp4")
    ffmpeg("-i", source, tmp_path / "shown.png")
    shown, picture = load(tmp_path / "shown.png")[0], read_frame(source)[0].rgb.clip(0, 1)
    assert picture.shape == shown.shape and np.abs(picture - shown).mean() < 0.03


@pytest.mark.parametrize(("siting", "across", "down"), [("left", 0, 0.5), ("topleft", 0, 0), ("center", 0.5, 0.5)])
def test_chroma_stays_where_it_is_sited(tmp_path, siting, across, down):
    """On a ramp, half a pixel is four codes. The output's chroma is on the left."""
    y, x = np.mgrid[0:32:2, 0:32:2]
    planes = [np.full((32, 32), 500), 384 + 8 * (x + across), 384 + 8 * (y + down)]
    options = ["-c:v", "libx264", "-qp", "0", "-chroma_sample_location", siting]
    source = from_codes(tmp_path / "a.mp4", planes, *options, layout="yuv420p10le", tags=["-colorspace", "bt709"])
    apply(SAME, source, tmp_path / "b.mkv", codec="ffv1")
    full = np.frombuffer(ffmpeg("-i", tmp_path / "b.mkv", "-f", "rawvideo", "-"), "<u2").reshape(3, 32, 32)
    assert full[1:, 16, 16] == pytest.approx([512, 512], abs=1)
    apply(SAME, tmp_path / "b.mkv", tmp_path / "c.mov")
    half = np.frombuffer(ffmpeg("-i", tmp_path / "c.mov", "-f", "rawvideo", "-"), "<u2")[1024:1536].reshape(32, 16)
    assert half[16, 8] == pytest.approx(512, abs=1.5)


def test_a_long_job_is_exact_above_the_peak_and_close_below_it(tmp_path, monkeypatch):
    monkeypatch.setattr(transforms, "WORTH_BAKING", 1)
    codes = colour.RGB_to_YCbCr(noise(shape=(32, 32, 3), top=1), out_bits=10, out_int=True)
    planes = list(np.moveaxis(codes, -1, 0)) * 2  # the second frame meets the colours that the first left behind
    source = from_codes(tmp_path / "a.mkv", planes, "-c:v", "ffv1", tags=["-colorspace", "bt709"])
    assert apply("hdr10-to-sdr", source, tmp_path / "b.mkv", codec="ffv1", depth=16).through == ("baked",)
    result = np.frombuffer(ffmpeg("-i", tmp_path / "b.mkv", "-f", "rawvideo", "-"), "<u2").reshape(2, 3, 32, 32)
    signals = colour.YCbCr_to_RGB(codes, in_bits=10, in_int=True)
    expected = colour.RGB_to_YCbCr(load_recipe("hdr10-to-sdr").evaluate(signals), out_bits=16) * 65535
    errors, above = np.abs(np.moveaxis(result, 1, -1) - expected).max(axis=-1), signals.max(axis=-1) > 0.753
    assert errors[:, above].max() < 2 and errors[:, ~above].mean() < 16  # a quarter of a 10-bit code
