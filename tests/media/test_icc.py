"""LittleCMS judges the profiles that lutgen writes, and makes those that it reads."""

import io
import struct
from pathlib import Path

import colour
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, PngImagePlugin

from lutgen.media.icc import Profile, read_profile
from tests.media.pictures import load, noise, save

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
GREEN = (60, 170, 81)
SPACES = ["srgb", "display-p3", "adobe-rgb", "p3-d65", "dci-p3", "rec709", "rec2020"]


def flat(name, rgb=GREEN, **options):
    Image.new("RGB", (16, 16), rgb).save(name, **options)


def as_srgb(name):
    with Image.open(name) as image:
        profile = io.BytesIO(image.info["icc_profile"])
        return ImageCms.profileToProfile(image, profile, SRGB, ImageCms.Intent.RELATIVE_COLORIMETRIC).getpixel((8, 8))


def version_2_profile(name, curve):
    """As old ones are: the true white in wtpt, no chad, and colorants that colour-science adapts."""
    space, d50 = colour.RGB_COLOURSPACES[name], np.array([0.9642, 1, 0.8249])
    white = colour.xy_to_XYZ(space.whitepoint)
    matrix = colour.adaptation.matrix_chromatic_adaptation_VonKries(white, d50, "Bradford") @ space.matrix_RGB_to_XYZ
    tags = {
        key: b"XYZ \0\0\0\0" + np.rint(xyz * 65536).astype(">i4").tobytes()
        for key, xyz in zip((b"rXYZ", b"gXYZ", b"bXYZ", b"wtpt"), (*matrix.T, white), strict=True)
    }
    table = b"curv\0\0\0\0" + struct.pack(">I", len(curve)) + np.rint(curve).astype(">u2").tobytes()
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), table + bytes(-len(table) % 4))
    index, body, start = b"", b"", 132 + 12 * len(tags)
    for key, data in tags.items():
        index += struct.pack(">4sII", key, start + len(body), len(data))
        body += data
    head = struct.pack(">I4xI", start + len(body), 0x02100000) + SRGB.tobytes()[12:128]
    return head + struct.pack(">I", len(tags)) + index + body


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
@pytest.mark.parametrize("space", SPACES[1:])
def test_a_conversion_looks_the_same_to_littlecms(cli, kind, space):
    flat("in.png")
    how = ("--from", "srgb", "--to", space, "--set", "adaptation=bradford", "--depth", "8")
    assert cli("apply", *how, "in.png", "-o", f"out.{kind}").status == 0
    assert as_srgb(f"out.{kind}") == pytest.approx(GREEN, abs=3)
    assert cli("apply", "--from", space, "--to", space, f"out.{kind}", "-o", "back.png").err == ""
    assert (
        f"add --input-space {space}\n"
        in cli("apply", "--from", "srgb", "--to", "srgb", f"out.{kind}", "-o", "x.png").err
    )


def test_legal_range_is_in_the_profile(cli):
    flat("in.png")
    legal = ("--set", "target.range=legal")
    cli("apply", "--from", "srgb", "--to", "adobe-rgb", *legal, "in.png", "-o", "out.tif", "--depth", "8")
    assert as_srgb("out.tif") == pytest.approx(GREEN, abs=3)
    back = ("apply", "--from", "adobe-rgb", "--to", "srgb", "out.tif", "-o", "back.png")
    assert cli(*back, "--set", "source.range=legal").err == "" and "profile of another curve" in cli(*back).err


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
def test_adobe_rgb_stays_adobe_rgb_and_is_noticed(cli, kind):
    flat(f"in.{kind}", icc_profile=version_2_profile("Adobe RGB (1998)", [563]))
    assert cli("apply", "--from", "adobe-rgb", "--to", "adobe-rgb", f"in.{kind}", "-o", f"out.{kind}").err == ""
    assert as_srgb(f"out.{kind}") == pytest.approx((0, 172, 73), abs=2)
    err = cli("apply", "--from", "srgb", "--to", "srgb", f"in.{kind}", "-o", "out.png").err
    assert "is tagged with adobe-rgb primaries and a gamma:2.2 signal" in err and "--input-space adobe-rgb" in err


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        (SRGB.tobytes(), ""),
        (version_2_profile("sRGB", colour.cctf_decoding(np.linspace(0, 1, 256), "sRGB") * 65535), ""),
        (version_2_profile("sRGB", [563]), "a gamma:2.2 signal"),
        (version_2_profile("sRGB", []), "a linear signal"),
        (version_2_profile("sRGB", [0, 5000, 60000, 65535]), "profile of another curve"),
        (version_2_profile("ProPhoto RGB", [461]), "other primaries and a gamma:1.8 signal"),
        (ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes(), "not a matrix and curves"),
    ],
    ids=["littlecms", "table", "gamma", "linear", "odd", "prophoto", "lab"],
)
def test_profiles_are_compared_by_their_numbers(cli, profile, words):
    flat("in.jpg", icc_profile=profile)
    err = cli("apply", "--from", "srgb", "--to", "srgb", "in.jpg", "-o", "out.jpg").err
    assert words in err and bool(err) == bool(words)


def test_unnamed_primaries_are_recovered():
    found = read_profile(version_2_profile("ProPhoto RGB", [461])).primaries
    expected = colour.RGB_COLOURSPACES["ProPhoto RGB"]
    assert np.allclose([found.red, found.green, found.blue], expected.primaries, atol=3e-4)


@given(st.integers(0, 587), st.binary(min_size=1, max_size=8), st.integers(0, 700))
def test_a_damaged_profile_raises_nothing(place, junk, length):
    data = bytearray(SRGB.tobytes())
    data[place : place + len(junk)] = junk
    assert isinstance(read_profile(bytes(data[:length])), Profile)


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
@pytest.mark.parametrize("space", ["rec2100-pq", "rec2100-hlg"])
def test_hdr_is_tagged_by_its_codes(cli, kind, space):
    flat("in.png")
    cli("apply", "--from", "srgb", "--to", space, "in.png", "-o", f"out.{kind}")
    assert (
        f"add --input-space {space}" in cli("apply", "--from", "srgb", "--to", "srgb", f"out.{kind}", "-o", "x.png").err
    )


@pytest.mark.parametrize("space", ["sony-slog3", "rec2020-nits", "xyz"])
def test_no_profile_is_left_or_made_where_none_is_true(cli, space):
    flat("in.png", icc_profile=SRGB.tobytes())
    cli("apply", "--from", "srgb", "--to", space, "in.png", "-o", "out.tif")
    assert load("out.tif")[1].getattribute("ICCProfile") is None


def png_with(name, **chunks):
    info = PngImagePlugin.PngInfo()
    for kind, body in chunks.items():
        info.add(kind.encode(), body)
    flat(name, pnginfo=info)


P3 = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)


@pytest.mark.parametrize(
    ("chunks", "space"),
    [
        ({"sRGB": b"\0"}, "srgb"),
        ({"cHRM": P3, "gAMA": struct.pack(">I", 38462)}, "p3-d65"),
        ({"cICP": bytes([9, 16, 0, 1]), "sRGB": b"\0"}, "rec2100-pq"),
    ],
)
def test_png_chunks_are_read_in_order_of_rank_and_never_left_behind(cli, chunks, space):
    png_with("in.png", **chunks)
    assert (
        f"add --input-space {space}\n"
        in cli("apply", "--from", "adobe-rgb", "--to", "adobe-rgb", "in.png", "-o", "out.png").err
    )
    head = Path("out.png").read_bytes().partition(b"IDAT")[0]
    assert [kind for kind in (b"iCCP", b"sRGB", b"cICP", b"gAMA", b"cHRM") if kind in head] == [b"iCCP"]


def test_a_deep_png_is_not_taken_for_srgb_on_a_writers_default(cli):
    save("in.png", noise(), kind="uint16", **{"oiio:ColorSpace": "srgb_rec709_scene"})
    assert b"sRGB" in Path("in.png").read_bytes()
    assert cli("apply", "hdr10-to-sdr", "in.png", "-o", "out.png").err == ""


def test_decode_writes_a_profile_and_encode_reads_one(cli):
    flat("in.tif", icc_profile=version_2_profile("Adobe RGB (1998)", [563]))
    assert cli("encode", "in.tif", "-o", "coded.tif").err == ""
    assert load("coded.tif")[1].getattribute("ICCProfile") is None
    cli("decode", "coded.tif", "-o", "back.tif", "--depth", "8")
    assert as_srgb("back.tif") == pytest.approx((0, 172, 73), abs=2)
