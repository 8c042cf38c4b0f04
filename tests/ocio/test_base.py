import shutil

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.errors import InputError
from lutgen.ocio.build import write_config
from lutgen.ocio.folder import contents_of
from lutgen.recipe.loading import load_recipe
from tests.ocio.hosting import RECIPES, apart, complaints, convert, load, run, signals, view

STUDIO = "ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1"
VIEWS = [RECIPES["video-view"], RECIPES["scene-view"]]
# Its reference is not ACES, and it has no display colour spaces.
HOUSE = """\
ocio_profile_version: {version}
search_path: {search}
roles: {{default: linear, scene_linear: linear, aces_interchange: aces}}
displays:
  Monitor:
    - !<View> {{name: Film, colorspace: film}}
active_displays: [Monitor]
active_views: [Film]
colorspaces:
  - !<ColorSpace> {{name: linear}}
  - !<ColorSpace>
    name: aces
    to_reference: !<MatrixTransform> {{matrix: [2, -1, 0, 0, 0, 1.5, -0.5, 0, 0, 0, 1, 0, 0, 0, 0, 1]}}
  - !<ColorSpace>
    name: film
    from_reference: !<FileTransform> {{src: {file}, interpolation: linear}}
"""
CURVE = "Version 1\nFrom 0 1\nLength 3\nComponents 1\n{\n0\n0.75\n1\n}\n"


def house(folder, version=2, search="luts", file="film.spi1d"):
    (folder / "luts").mkdir(parents=True)
    (folder / "luts" / "film.spi1d").write_text(CURVE)
    (folder / "house.ocio").write_text(HOUSE.format(version=version, search=search, file=file))
    return folder / "house.ocio"


def assert_follows_the_maths(config, routes, tables):
    for route, table in zip(routes, tables, strict=True):
        recipe = load_recipe(table)
        given = signals(recipe.source)
        shown = view(config, route.source, route.targets[0], route.name, given)
        assert apart(recipe.target, shown, recipe.evaluate(given)).max() < 0.1


@pytest.mark.parametrize("name", [STUDIO, "ocio://studio-config-latest"])
@pytest.mark.slow
def test_the_studio_config_gains_views_and_loses_nothing(tmp_path, name):
    written = write_config(tmp_path, VIEWS, base=name, verify=False)
    before, after = load(name), load(written.path)
    display = "Rec.1886 Rec.709 - Display"
    assert [(r.source, *r.targets) for r in written.routes] == [("Rec.2100-PQ - Display", display), ("ACEScg", display)]
    assert_follows_the_maths(after, written.routes, VIEWS)
    assert list(after.getDisplays()) == list(before.getDisplays())
    for display in before.getDisplays():
        old = list(before.getViews(display))
        assert list(after.getViews(display))[: len(old)] == old
    assert "video-view" in after.getViews("sRGB - Display")
    lost = set(before.serialize().splitlines()) - set(written.path.read_text().splitlines())
    assert all(line.strip().startswith(("search_path", "active_views", "- !<Views>")) for line in lost)
    (tmp_path / "before.ocio").write_text(before.serialize())
    for source in ("wheel", "system") if name == STUDIO else ("wheel",):
        assert complaints(written.path, source) == complaints(tmp_path / "before.ocio", source)


def test_a_house_config_keeps_its_files_and_its_colours(tmp_path):
    base = house(tmp_path / "house")
    base.write_bytes((base.read_text() + "description: étalonnage\n").replace("\n", "\r\n").encode("cp1252"))
    original = contents_of(base.parent)
    written = write_config(tmp_path / "out", VIEWS, base=base, verify=False)
    assert contents_of(base.parent) == original
    shutil.rmtree(base.parent)
    config = load((tmp_path / "out").rename(tmp_path / "moved") / "config.ocio")
    assert (config.getDefaultDisplay(), config.getDefaultView("Monitor")) == ("Monitor", "Film")
    assert list(config.getViews("lutgen-rec709")) == ["video-view", "scene-view"]
    assert convert(config, "linear", "film", [[0.5] * 3]) == pytest.approx(0.75)
    assert config.getDescription() == "étalonnage"
    assert not any(list(space.getCategories()) for space in config.getColorSpaces())
    assert_follows_the_maths(config, written.routes, VIEWS)
    # The first row of the AP1 to AP0 matrix: our spaces meet the house's own through its ACES space.
    assert convert(config, "lutgen-acescg", "aces", np.eye(3))[:, 0] == pytest.approx([0.69545, 0.14068, 0.16387], 1e-4)


def test_the_base_s_own_folder_keeps_its_files_through_later_runs(tmp_path):
    base = house(tmp_path)
    original = contents_of(tmp_path)
    write_config(tmp_path, VIEWS[:1], base=base, verify=False)
    write_config(tmp_path, VIEWS[:1], verify=False)
    assert original.items() <= contents_of(tmp_path).items()


def test_per_shot_files_are_still_found(tmp_path, monkeypatch):
    base = house(tmp_path / "house", search="luts:shots/$SHOT", file="grade.spi1d")
    written = write_config(tmp_path / "out", VIEWS[:1], base=base, verify=False)
    assert "where they are" in written.notes[-1]
    (base.parent / "shots" / "a1").mkdir(parents=True)
    (base.parent / "shots" / "a1" / "grade.spi1d").write_text(CURVE)
    monkeypatch.setenv("SHOT", "a1")
    assert convert(load(written.path), "linear", "film", [[0.5] * 3]) == pytest.approx(0.75)
    with pytest.raises(InputError, match="leave out archive=True"):
        write_config(tmp_path / "out", VIEWS[:1], base=base, archive=True)


def test_version_1_is_raised_only_on_request(tmp_path):
    base = house(tmp_path / "house", version=1)
    with pytest.raises(InputError, match=r"add ocio_version='2\.0'"):
        write_config(tmp_path / "out", VIEWS, base=base)
    written = write_config(tmp_path / "out", VIEWS[:1], base=base, ocio_version="2.0", verify=False)
    assert_follows_the_maths(load(written.path), written.routes, VIEWS[:1])
    assert convert(load(written.path), "linear", "film", [[0.5] * 3]) == pytest.approx(0.75)


@pytest.mark.parametrize("name", ["config.ocio", "config.ocioz"])
@pytest.mark.slow
def test_our_own_config_is_a_base(tmp_path, written, name):
    table = RECIPES["video-view"] | {"name": "another"}
    result = write_config(tmp_path, [table], base=written.with_name(name), verify=False)
    config = load(result.path)
    assert_follows_the_maths(config, result.routes, [table])
    assert run(config, ocio.LookTransform("acescg", "acescg", "a-look"), [[0.18] * 3]) == pytest.approx(0.36, 1e-3)


@pytest.mark.parametrize(
    ("name", "holder"),
    [("acescg", "a colour space"), ("lin_ap0", "a colour space"), ("data", "a role"), ("Un-tone-mapped", "a view")],
)
def test_a_name_clash_is_an_error(tmp_path, name, holder):
    with pytest.raises(InputError, match=f"already has {holder} called '{name}'; give the recipe another name"):
        write_config(tmp_path / "out", [VIEWS[0] | {"name": name}], base=STUDIO)
    assert not (tmp_path / "out").exists()


def test_a_lut_of_the_base_cannot_stand_in_for_ours(tmp_path, written):
    base = house(tmp_path / "house", search="../house/luts")
    shutil.copyfile(written.parent / "luts" / "expand.clf", base.parent / "luts" / "video-view.clf")
    with pytest.raises(InputError, match=r"already has a LUT called video-view\.clf"):
        write_config(tmp_path / "out", VIEWS[:1], base=base, verify=False)


def test_bases_that_cannot_be_used(tmp_path):
    base = house(tmp_path / "house")
    (tmp_path / "no-aces.ocio").write_text(base.read_text().replace(", aces_interchange: aces", ""))
    shutil.copyfile(base, tmp_path / "no-luts.ocio")
    (tmp_path / "text.ocio").write_text("not a config")
    (tmp_path / "text.ocioz").write_text("not an archive")
    for name, message in {
        tmp_path / "no-aces.ocio": "give it the role aces_interchange",
        tmp_path / "no-luts.ocio": "its file film.spi1d cannot be loaded",
        tmp_path / "text.ocio": "OpenColorIO cannot load it",
        tmp_path / "text.ocioz": "not a readable .ocioz",
        tmp_path / "none.ocio": "no such file",
        tmp_path / "house": "is a folder",
        tmp_path / "out" / "config.ocio": "would be overwritten",
        "ocio://studio-config-lates": "did you mean 'ocio://studio-config-latest'",
    }.items():
        with pytest.raises(InputError, match=message):
            write_config(tmp_path / "out", VIEWS, base=name)
    with pytest.raises(InputError, match="cannot be lowered"):
        write_config(tmp_path / "out", VIEWS, base=STUDIO, ocio_version="2.0")
