import json

import numpy as np
import OpenImageIO as oiio
import pytest

from lutgen.errors import InputError
from lutgen.media.layers import Part, choose_layer
from tests.media.pictures import load, noise, save, spec_for

DOUBLE = ("apply", "--from", "acescg", "--to", "acescg", "--exposure", "1")
BLENDER = [f"ViewLayer.{layer}.{name}" for layer in ("AO", "Combined", "DiffCol") for name in "RGB"]


def rgb(*layers):
    return [f"{layer}.{name}".lstrip(".") for layer in layers for name in "RGB"]


@pytest.mark.parametrize(
    ("parts", "wanted", "expected"),
    [
        ([("", BLENDER)], None, "ViewLayer.Combined"),
        ([("", BLENDER)], "diffcol", "ViewLayer.DiffCol"),
        ([("", BLENDER)], "AO", "ViewLayer.AO"),
        ([("", rgb("albedo", ""))], None, "rgba"),
        ([("", rgb("Mask layer.CryptoObject00", "Mask layer.Emit"))], None, "Mask layer.Emit"),
        ([("", rgb("N", "crypto_material", "worldPosition", "key_light"))], None, "key_light"),
        ([("depth", ["Z"]), ("normal", rgb("")), ("diffuse", rgb("")), ("rgba.left", rgb(""))], "2", "diffuse"),
        ([("depth", ["Z"]), ("P", list("XYZ")), ("diffuse", rgb("")), ("rgba.left", rgb(""))], None, "rgba.left"),
        ([("first", rgb(""), True), ("second", rgb(""))], None, "second"),
        ([("", ["Y", "Z"])], None, "rgba"),
        ([("", rgb("")), ("", rgb(""))], "1", "1"),
    ],
)
def test_the_beauty_is_chosen_unless_another_is_named(parts, wanted, expected):
    assert choose_layer("a.exr", [Part(*part) for part in parts], wanted)[0].label == expected


@pytest.mark.parametrize(
    ("channels", "wanted", "words"),
    [
        (["Z"], None, "holds data"),
        (rgb("N", "ViewLayer.Normal"), None, "holds data"),
        (["P.X", "P.Y", "P.Z"], None, "no R, G and B"),
        (BLENDER, "ViewLayer.Combind", "did you mean 'ViewLayer.Combined'"),
        (rgb("fg.Combined", "bg.Combined"), "Combined", "name it in full"),
    ],
)
def test_data_alone_and_unclear_names_are_refused(channels, wanted, words):
    with pytest.raises(InputError, match=words):
        choose_layer("a.exr", [Part("", channels)], wanted)


def by_name(path, part=0):
    pixels, spec = load(path, part)
    return {name: pixels[..., index] for index, name in enumerate(spec.channelnames)}


@pytest.mark.parametrize(("option", "layer"), [((), "Combined"), (("--layer", "DiffCol"), "DiffCol")])
def test_only_the_chosen_layer_changes(cli, option, layer):
    save("in.exr", noise(shape=(4, 4, 9)), names=BLENDER)
    status, _, err = cli(*DOUBLE, "in.exr", "-o", "out.exr", *option)
    assert status == 0 and ("its layer ViewLayer.Combined, not ViewLayer.AO" in err) == (not option)
    before, after = by_name("in.exr"), by_name("out.exr")
    for name in BLENDER:
        assert (
            after[name] == pytest.approx(before[name] * 2, abs=1e-5)
            if layer in name
            else (after[name] == before[name]).all()
        )


def test_a_layer_has_its_own_alpha(cli):
    pixels = noise(shape=(4, 4, 8))
    save("in.exr", pixels, names=[f"View.{layer}.{name}" for layer in ("AO", "Combined") for name in "RGBA"])
    cli(*DOUBLE, "in.exr", "-o", "out.tif", "--depth", "half")
    assert load("out.tif")[0][..., 3] == pytest.approx(pixels[..., 7], abs=1e-3)


def test_the_beauty_may_be_any_part(cli):
    pixels = {"normal": noise(1), "beauty": noise(2), "diffuse": noise(3)}
    specs = [spec_for(values, **{"oiio:subimagename": name}) for name, values in pixels.items()]
    file = oiio.ImageOutput.create("in.exr")
    assert file.open("in.exr", tuple(specs))
    for part, values in enumerate(pixels.values()):
        assert (not part or file.open("in.exr", specs[part], "AppendSubimage")) and file.write_image(values)
    file.close()
    for option, chosen in (((), "beauty"), (("--layer", "diffuse"), "diffuse")):
        assert cli(*DOUBLE, "in.exr", "-o", "out.exr", *option).status == 0
        for part, (name, values) in enumerate(pixels.items()):
            found, spec = load("out.exr", part)
            assert spec.getattribute("name") == name
            assert found == pytest.approx(values * (1 + (name == chosen)), abs=1e-5)
    assert '"written": 0' in cli(*DOUBLE, "in.exr", "-o", "out.exr", "--layer", "diffuse", "--resume", "--json").out
    assert '"written": 1' in cli(*DOUBLE, "in.exr", "-o", "out.exr", "--resume", "--json").out
    cli(*DOUBLE, "in.exr", "-o", "out.dpx")
    assert load("out.dpx")[0] == pytest.approx(np.minimum(pixels["beauty"] * 2, 1), abs=1e-3)


@pytest.mark.parametrize(
    "command",
    [
        "analyze in.exr --from acescg",
        "plugin hdr10-to-sdr --image in.exr --input-space acescg -o out.html",
        "encode in.exr --from acescg -o out.png",
        "rgbw adapt rgb-to-rgbw in.exr --from linear-rec709",
        "design curve in.exr --from acescg --chain gamma:2.4",
    ],
)
def test_every_reader_takes_a_layer(cli, command):
    pixels = noise(shape=(4, 4, 9))
    pixels[0, 0, 6] = np.nan  # shows which layer was read
    save("in.exr", pixels, names=BLENDER)
    err = cli(*command.split()).err
    assert "its layer ViewLayer.Combined" in err and "NaN" not in err
    status, out, err = cli(*command.split(), "--layer", "DiffCol", "--json")
    assert status == 0 and "NaN" in err and json.loads(out)
