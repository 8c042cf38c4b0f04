from pathlib import Path

import pytest

from tests.media.pictures import load, noise, save

SDR = "hdr10-to-sdr"
READERS = [
    f"apply {SDR} IN -o out.png",
    f"analyze IN --recipe {SDR}",
    f"plugin {SDR} --image IN -o out.html",
    "encode IN --from rec2100-pq -o out.png",
    "rgbw adapt rgb-to-rgbw IN",
    "design curve IN --from rec2100-pq --chain gamma",
]


@pytest.fixture
def encode(cli):
    def run(name):
        save("hdr.exr", noise(top=900))
        assert cli("encode", "hdr.exr", "--from", "rec2020-nits", "-o", name).status == 0

    return run


@pytest.mark.parametrize("coded", ["coded.png", "coded.tif"])
@pytest.mark.parametrize("output", ["out.png", "out.tif", "out.exr", "out.jpg", "out.dpx"])
def test_apply_leaves_control_data_behind(cli, encode, coded, output):
    encode(coded)
    assert cli("apply", SDR, coded, "-o", output).status == 0
    assert b"lutgen_composite" not in Path(output).read_bytes()
    status, _, err = cli("decode", output, "-o", "back.exr")
    assert status == 2 and "has no control data" in err


def test_apply_keeps_any_other_description(cli):
    save("in.tif", noise(), kind="uint16", ImageDescription="take 3")
    cli("apply", SDR, "in.tif", "-o", "out.tif")
    assert load("out.tif")[1].getattribute("ImageDescription") == "take 3"


@pytest.mark.parametrize("command", READERS)
def test_every_reader_warns_of_a_coded_picture_and_of_contrary_tags(cli, encode, command):
    encode("coded.png")
    assert "warning: coded.png was coded by `lutgen encode`" in cli(*command.replace("IN", "coded.png").split()).err
    save("hlg.png", noise(), kind="uint16", CICP=("int[4]", (9, 18, 0, 1)))
    status, _, err = cli(*command.replace("IN", "hlg.png").split())
    assert status == 0 and "warning: hlg.png is tagged with" in err and " rec2100-hlg\n" in err


def test_a_dim_untagged_exr_is_not_taken_for_pq_in_silence(cli):
    save("in.exr", noise())
    assert "usually linear" in cli("apply", SDR, "in.exr", "-o", "out.png").err
    for named in ([SDR, "--input-space", "pq"], [SDR, "--from", "pq"], ["--from", "pq", "--to", "rec2100-hlg"]):
        status, _, err = cli("apply", *named, "in.exr", "-o", "out.png")
        assert status == 0 and "usually linear" not in err


def test_the_tuner_says_when_it_clips_the_picture(cli):
    pixels = noise(top=900)
    pixels[0, :2] = 3000
    save("in.exr", pixels)
    err = cli("plugin", SDR, "--image", "in.exr", "--input-space", "rec2020-nits", "-o", "out.html").err
    assert "warning: 2 of 192 pixels are above the peak of 1000" in err


def test_rgbw_pictures_say_that_alpha_is_left_out(cli):
    save("in.tif", noise(shape=(4, 4, 4)))
    assert "left out: 'A'" in cli("rgbw", "adapt", "rgb-to-rgbw", "in.tif", "-o", "out.tif").err
