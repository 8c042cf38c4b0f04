"""Pillow says how each orientation is shown."""

import numpy as np
import pytest
from PIL import Image, ImageOps

from lutgen.media.images import read_picture
from tests.media.pictures import load, noise, save, spec_for

SAME = ("--from", "srgb", "--to", "srgb")
STORED = np.kron(np.arange(18).reshape(2, 3, 3) * 14, np.ones((16, 16, 1))).astype(np.uint8)


def tagged(name, orientation, **options):
    exif = Image.Exif()
    exif[274], exif[271] = orientation, "Maker"
    exif.get_ifd(0x8769).update({0x8827: 400, 0x9003: "2024:01:01 10:00:00"})
    Image.fromarray(STORED).save(name, exif=exif.tobytes(), **options)
    return shown(name)


def shown(name):
    with open(name, "rb") as file:  # noqa: PTH123 - given a name, Pillow maps a turned TIFF at the wrong width
        return np.asarray(ImageOps.exif_transpose(Image.open(file)), float)


@pytest.mark.parametrize("kind", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_shown_as_before(cli, kind, orientation):
    expected = tagged(f"in.{kind}", orientation, lossless=True)
    output = f"out.{kind.replace('webp', 'png')}"
    assert cli("apply", *SAME, f"in.{kind}", "-o", output).status == 0
    assert np.abs(shown(output) - expected).mean() < 1.5


@pytest.mark.parametrize("kind", ["exr", "dpx"])
def test_formats_whose_viewers_know_no_tag_are_upright_too(cli, kind):
    expected = tagged("in.png", 6)
    cli("apply", *SAME, "in.png", "-o", f"out.{kind}")
    pixels, spec = load(f"out.{kind}")
    assert np.abs(pixels * 255 - expected).max() < 0.2 and spec.get_int_attribute("Orientation", 1) == 1


def test_coding_and_rgbw_turn_the_picture_and_keep_its_metadata(cli):
    expected = tagged("in.png", 8)
    cli("encode", "in.png", "--from", "srgb", "-o", "coded.png")
    cli("decode", "coded.png", "-o", "back.png", "--depth", "8")
    assert np.abs(shown("back.png") - expected).max() <= 2
    cli("rgbw", "adapt", "rgb-to-rgbw", "in.png", "-o", "panel.tif")
    assert load("panel.tif")[0].shape == (48, 32, 4)
    assert [load(name)[1].getattribute("Make") for name in ("back.png", "panel.tif")] == ["Maker"] * 2


def test_a_data_window_turns_with_its_frame(tmp_path):
    pixels = noise(shape=(2, 3, 3))
    spec = spec_for(pixels, Orientation=6)
    spec.x, spec.y, spec.full_width, spec.full_height = 1, 0, 8, 4
    picture = read_picture(save(tmp_path / "a.exr", pixels, spec))
    assert (picture.header.window, picture.header.display_window) == ((2, 1, 2, 3), (0, 0, 4, 8))
    assert np.array_equal(picture.rgb, np.rot90(pixels, -1))


@pytest.mark.parametrize("output", ["jpg", "png", "tif"])
@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
def test_exif_and_resolution_are_carried(cli, kind, output):
    tagged(f"in.{kind}", 6, dpi=(300, 150))
    cli("apply", *SAME, f"in.{kind}", "-o", f"out.{output}")
    with Image.open(f"out.{output}") as image:
        exif = image.getexif()
        assert image.info["dpi"] == pytest.approx((150, 300), abs=0.1)
        assert exif[271] == "Maker" and exif.get_ifd(0x8769)[0x9003] == "2024:01:01 10:00:00"
        assert exif.get_ifd(0x8769)[0x8833 if output == "tif" else 0x8827] == 400


def test_a_jpeg_keeps_its_full_chroma(cli):
    tagged("in.jpg", 1, subsampling="4:4:4")
    cli("apply", *SAME, "in.jpg", "-o", "out.jpg")
    assert load("out.jpg")[1].getattribute("jpeg:subsampling") == "4:4:4"


def test_time_code_rate_and_pixel_aspect_pass_through_a_dpx(cli):
    facts = {"smpte:TimeCode": ("timecode", (0x01020304, 0)), "FramesPerSecond": ("rational", (24000, 1001))}
    save("in.exr", noise(), PixelAspectRatio=2.0, **facts)
    cli("apply", *SAME, "in.exr", "-o", "a.dpx")
    cli("apply", *SAME, "a.dpx", "-o", "b.exr")
    spec = load("b.exr")[1]
    assert [spec.getattribute(name) for name in (*facts, "PixelAspectRatio")] == [(0x01020304, 0), (24000, 1001), 2]
    assert "cannot hold the time code" in cli("apply", *SAME, "in.exr", "-o", "a.png").err
