"""`encode` and `decode`."""

import json
import subprocess

import colour
import numpy as np
import OpenImageIO as oiio
import pytest
from colour import models
from numpy.testing import assert_allclose, assert_array_equal

from lutgen.colorimetry.itp import delta_e_itp
from lutgen.hdr_coding.decode import decode
from lutgen.hdr_coding.encode import encode, recoding
from lutgen.media.image_writer import write_picture
from lutgen.media.images import Typed, read_header
from tests.support import program, recipe_table, sample

LIGHT = (
    10 ** np.random.default_rng(4).uniform(-1, 3.6, (24, 32, 1)) * np.random.default_rng(5).uniform(0.2, 1, (24, 32, 3))
).astype(np.float32)
NITS = "--from", "rec2020-nits"


def pixels(path):
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    return oiio.ImageInput.open(str(path), hints).read_image("float").astype(float)


def control_data(path):
    return json.loads(oiio.ImageInput.open(str(path)).spec().getattribute("ImageDescription"))


def expected_codes(light, bits):
    return np.rint(models.eotf_inverse_sRGB((light.astype(float) / 5000) ** (1 / 2.1)) * (2**bits - 1))


@pytest.fixture
def hdr(tmp_path):
    write_picture(tmp_path / "hdr.exr", LIGHT, depth="float")
    return tmp_path / "hdr.exr"


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("name", ["coded.png", "coded.tif"])
def test_codes_and_their_decoding_agree_with_colour_science(cli, tmp_path, hdr, name, bits):
    assert cli("encode", hdr, *NITS, "--bits", bits, "-o", name)[::2] == (0, "")
    hdr.unlink()
    codes, top = expected_codes(LIGHT, bits), 2**bits - 1
    assert_allclose(pixels(tmp_path / name) * top, codes, atol=0.07)
    assert cli("decode", name, "-o", "back.exr", "--depth", "float").status == 0
    assert_allclose(pixels(tmp_path / "back.exr"), 5000 * models.eotf_sRGB(codes / top) ** 2.1, rtol=2e-6)


def test_ffmpeg_and_the_table_are_enough_to_decode(tmp_path, hdr):
    encode(recoding("rec2020-nits", "gamma-bt709"), hdr, tmp_path / "coded.png", table=True)
    command = program("ffmpeg"), "-i", tmp_path / "coded.png", "-f", "rawvideo", "-pix_fmt", "rgb48le", "-"
    codes = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, "<u2") >> 6
    data = control_data(tmp_path / "coded.png")
    light = data["peak"] * np.array(data["table"])[codes].reshape(LIGHT.shape)
    assert delta_e_itp(light, LIGHT).max() < 1


def test_luminance_only_holds_u_v_and_colours_outside_the_primaries(tmp_path):
    light = np.concatenate([LIGHT, np.full((1, 32, 3), [-5, 100, 20]), LIGHT[:1, :, :1] * np.ones(3), LIGHT[:1] * 0])
    write_picture(tmp_path / "hdr.exr", light, depth="float")
    result = encode(recoding("rec709-nits"), tmp_path / "hdr.exr", tmp_path / "coded.tif", bits=12, luminance=True)
    assert result.warnings == ()
    coded, xyz = pixels(tmp_path / "coded.tif")[:-1], colour.RGB_to_XYZ(light[:-1], "ITU-R BT.709")
    assert_allclose(coded[..., 0] * 4095, expected_codes(xyz[..., 1], 12), atol=0.07)
    assert_allclose(coded[..., 1:] * 0.64, colour.xy_to_Luv_uv(colour.XYZ_to_xy(xyz)), atol=0.64 / 4095)
    decode(tmp_path / "coded.tif", tmp_path / "back.exr", target="linear-rec709", depth="float")
    back = 100 * pixels(tmp_path / "back.exr")
    assert delta_e_itp(back, light).max() < 0.5
    assert_allclose(back[-3], light[-3], atol=0.3)
    assert_allclose(back[-2], back[-2, :, ::-1], rtol=1e-5)
    assert_array_equal(back[-1], 0)


def test_a_curve_file_travels_inside_the_picture(cli, tmp_path, hdr):
    rows = models.eotf_sRGB(np.linspace(0, 1, 4096))
    (tmp_path / "c.cube").write_text("LUT_1D_SIZE 4096\n" + "".join(f"{v:.9f} {v:.9f} {v:.9f}\n" for v in rows))
    for name in ("coded.png", "coded.tif"):
        assert cli("encode", hdr, *NITS, "--curve", "gamma:2.1,inverse:c.cube", "-o", name).status == 0
    (tmp_path / "c.cube").unlink()
    for name in ("coded.png", "coded.tif"):
        decode(tmp_path / name, tmp_path / "back.exr", depth="float")
        assert_allclose(
            pixels(tmp_path / "back.exr"), 5000 * models.eotf_sRGB(expected_codes(LIGHT, 10) / 1023) ** 2.1, rtol=1e-4
        )


def test_legal_range_follows_the_bits_and_other_outputs_can_be_asked_for(cli, tmp_path, hdr):
    cli("encode", hdr, *NITS, "--bits", 8, "--set", "target.range=legal", "-o", "coded.png")
    signal = models.eotf_inverse_sRGB((LIGHT.astype(float) / 5000) ** (1 / 2.1))
    codes = np.rint(16 + 219 * signal)
    assert_allclose(pixels(tmp_path / "coded.png") * 255, codes, atol=1e-4)
    cli("decode", "coded.png", "--to", "pq", "--rendering-gamma", 1.25, "-o", "pq.png")
    light = 5000 * models.eotf_sRGB((codes - 16) / 219) ** (2.1 * 1.25)
    assert_allclose(pixels(tmp_path / "pq.png"), models.eotf_inverse_ST2084(light), atol=1e-5)


def test_alpha_and_a_glow_without_any_survive(tmp_path):
    alpha = np.resize(np.float32([0, 0.2, 1]), LIGHT.shape[:2])
    write_picture(tmp_path / "hdr.exr", LIGHT / 5, depth="float", extra={"A": alpha, "Z": alpha})
    result = encode(recoding("rec2020-nits"), tmp_path / "hdr.exr", tmp_path / "coded.png", bits=12)
    assert result.warnings == ("only colour and alpha are coded; left out: channel 'Z'",)
    decode(tmp_path / "coded.png", tmp_path / "back.exr", depth="float")
    light = 5000 * models.eotf_sRGB(expected_codes(LIGHT / 5, 12) / 4095) ** 2.1
    assert_allclose(pixels(tmp_path / "back.exr"), np.dstack([light, alpha]), rtol=1e-5)
    decode(tmp_path / "coded.png", tmp_path / "straight.png", target="pq")
    straight = models.eotf_ST2084(pixels(tmp_path / "straight.png")[..., :3])
    assert_allclose(straight[alpha > 0], light[alpha > 0] / alpha[alpha > 0, None], rtol=1e-3)


def test_a_premultiplied_pq_signal_is_coded_straight_and_comes_back_as_it_was(tmp_path):
    alpha = np.resize(np.float32([0.2, 1]), LIGHT.shape[:2])
    write_picture(
        tmp_path / "pq.exr", models.eotf_inverse_ST2084(LIGHT) * alpha[..., None], depth="float", extra={"A": alpha}
    )
    encode(recoding("pq"), tmp_path / "pq.exr", tmp_path / "coded.png", bits=12)
    assert_allclose(pixels(tmp_path / "coded.png")[..., :3] * 4095, expected_codes(LIGHT, 12), atol=1.1)
    decode(tmp_path / "coded.png", tmp_path / "back.exr", depth="float")
    assert_allclose(pixels(tmp_path / "back.exr"), pixels(tmp_path / "pq.exr"), atol=2e-4)


def test_bad_pixels_and_clipping_are_counted(cli, tmp_path):
    light = LIGHT.copy()
    light[0, :4] = [[np.nan, 1, 1], [np.inf, 1, 1], [6000, 1, 1], [-10, 50, 50]]
    write_picture(tmp_path / "hdr.exr", light, depth="float")
    notes = cli("encode", "hdr.exr", *NITS, "-o", "coded.png").err
    for expected in ("2 pixels were NaN", "2 of 768 pixels are above the peak", "1 of 768 pixels are outside"):
        assert expected in notes
    assert_array_equal(pixels(tmp_path / "coded.png")[0, :4, 0], [0, 1, 1, 0])
    assert "far above 1" in cli("encode", "hdr.exr", "--from", "pq", "-o", "coded.png").err


def test_tags_name_the_space_and_are_true_on_the_way_out(cli, tmp_path):
    tags = {"CICP": Typed("int[4]", (9, 16, 0, 1)), "Artist": "us", "ImageDescription": "take 2"}
    write_picture(tmp_path / "pq.png", models.eotf_inverse_ST2084(LIGHT), attributes=tags)
    assert cli("encode", "pq.png", "--bits", 8, "-o", "coded.png")[::2] == (0, "")
    assert_allclose(pixels(tmp_path / "coded.png") * 255, expected_codes(LIGHT, 8), atol=1.001)
    assert cli("decode", "coded.png", "-o", "back.png")[::2] == (0, "")
    coded, back = read_header(tmp_path / "coded.png"), read_header(tmp_path / "back.png")
    assert (coded.get("CICP"), back.get("CICP")) == (None, (9, 16, 0, 1))
    assert (back.get("Artist"), back.get("ImageDescription")) == ("us", None)
    assert "tagged with a pq signal" in cli("encode", "pq.png", "--from", "hlg", "-o", "coded.png").err


def test_a_sequence_keeps_its_finished_frames_when_one_is_damaged(cli, tmp_path, hdr):
    for number in (1, 2, 3):
        (tmp_path / f"shot.{number}.exr").write_bytes(hdr.read_bytes()[: 900 if number == 3 else None])
    outcome = cli("encode", "shot.#.exr", *NITS, "-o", "coded.#.png")
    assert (outcome.status, "shot.3.exr" in outcome.err) == (2, True)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["coded.1.png", "coded.2.png"]
    assert cli("decode", "coded.#.png", "--frames", 2, "-o", "back.#.exr").status == 0
    assert [path.name for path in tmp_path.glob("back*")] == ["back.2.exr"]


def test_a_recipes_stages_run_first(tmp_path, hdr):
    tone = {"type": "tone", "mid": [10, 10]}
    recipe = recipe_table("rec2020-nits", {"space": "gamma-pq", "peak": 1000}, tone)
    encode(recipe, hdr, tmp_path / "coded.png")
    decode(tmp_path / "coded.png", tmp_path / "back.exr")
    assert_allclose(pixels(tmp_path / "back.exr"), 1 / (1 / 10 + (1 / LIGHT - 1 / 10) * 0.099 / 0.0999), rtol=0.015)


@pytest.mark.parametrize(("luminance", "worst"), [(False, 1.1), (True, 1.5)])
def test_a_real_frame_comes_back_within_a_code(tmp_path, luminance, worst):
    frame = sample("images/cosmos_p3d65_nits.exr")
    encode(recoding("p3-d65-nits"), frame, tmp_path / "coded.png", luminance=luminance)
    decode(tmp_path / "coded.png", tmp_path / "back.exr")
    back, light = (colour.RGB_to_RGB(pixels(p), "P3-D65", "ITU-R BT.2020") for p in (tmp_path / "back.exr", frame))
    assert delta_e_itp(back, light).max() < worst


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lutgen_composite": 2}, "upgrade lutgen"),
        ({"blocks": ["gamma:2.1", "curve.cube"]}, "unknown block"),
        ({"blocks": [{"values": [0, 1, 0.5]}]}, "must rise"),
        ({"blocks": [7]}, "neither a block's name"),
        ({"blocks": None}, "a list of 1 to 8"),
        ({"peak": float("nan")}, "peak is nan"),
        ({"primaries": [[0, 0]] * 3}, "one line"),
        ({"channels": "cmyk"}, "channels is 'cmyk'"),
        ({"origin": {"space": "nowhere"}}, "unknown space"),
    ],
)
def test_damaged_control_data_is_refused(cli, tmp_path, hdr, change, message):
    cli("encode", hdr, *NITS, "-o", "coded.png")
    text = json.dumps(control_data(tmp_path / "coded.png") | change)
    write_picture(tmp_path / "bad.png", LIGHT * 0, attributes={"ImageDescription": text})
    outcome = cli("decode", "bad.png", "-o", "back.exr")
    assert (outcome.status, (tmp_path / "back.exr").exists()) == (2, False)
    assert message in outcome.err and "bad.png" in outcome.err


def test_the_table_alone_decodes_and_an_origin_that_names_a_file_is_ignored(cli, tmp_path, hdr):
    cli("encode", hdr, *NITS, "--table", "-o", "coded.png")
    data = control_data(tmp_path / "coded.png") | {"origin": {"space": "pq", "transfer": "absent.cube"}}
    del data["blocks"]
    write_picture(
        tmp_path / "other.tif", pixels(tmp_path / "coded.png"), attributes={"ImageDescription": json.dumps(data)}
    )
    assert cli("decode", "other.tif", "-o", "back.exr", "--depth", "float").status == 0
    light = 5000 * models.eotf_sRGB(expected_codes(LIGHT, 10) / 1023) ** 2.1
    assert_allclose(pixels(tmp_path / "back.exr"), light, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["encode", "hdr.exr", "-o", "new.png"], "--from"),
        (["encode", "hdr.exr", *NITS, "-o", "new.jpg"], "must end in .png or .tif"),
        (["encode", "hdr.exr", *NITS, "--to", "rec709", "-o", "new.png"], "not a composite curve"),
        (["encode", "hdr.exr", *NITS, "--set", "target.bits=16", "-o", "new.png"], "8, 10 or 12"),
        (["encode", "hdr.exr", *NITS, "-o", "absent/new.png"], "does not exist"),
        (["encode", "coded.png", "--from", "pq", "-o", "coded.png"], "never overwritten"),
        (["decode", "coded.png", "--to", "pq", "-o", "coded.png"], "never overwritten"),
        (["decode", "hdr.exr", "-o", "new.exr"], "has no control data"),
        (["decode", "coded.png", "-o", "new.png"], "needs floats"),
        (["decode", "coded.png", "-o", "new.exr", "--rendering-gamma", "nan"], "from 0.5 to 2"),
        (["decode", "coded.png", "-o", "new.exr", "--set", "source.peak=10"], "only target keys"),
    ],
)
def test_bad_requests_change_nothing(cli, tmp_path, hdr, arguments, message):
    cli("encode", hdr, *NITS, "-o", "coded.png")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = cli(*arguments)
    assert (outcome.status, {path: path.read_bytes() for path in tmp_path.iterdir()}) == (2, before)
    assert message in outcome.err
