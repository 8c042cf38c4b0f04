"""The verifier passes sound files, fails broken ones, and states figures that an outside measurement confirms."""

import json
import shutil

import numpy as np
import pytest

from lutgen import bake, load_recipe, verify
from lutgen.verification.figures import reversals
from lutgen.verification.lut_file import verify_bytes
from tests.measuring import delta_e, errors, random_signals, spread
from tests.support import program, through_ocio

SIZE = 17


@pytest.fixture(scope="module")
def baked(tmp_path_factory):
    return bake("hdr10-to-sdr", tmp_path_factory.mktemp("verify") / "good.cube", size=SIZE)[0]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """What another baker would write, once its header is gone."""
    return bake("hdr10-to-sdr", tmp_path_factory.mktemp("verify") / "plain.cube", size=SIZE, fit=False, verify=False)[0]


def rewritten(baked, path, change, with_recipe):
    """The cube with its rows changed. Without its recipe, it has no checksum to give the change away."""
    header, _, body = baked.path.read_text().partition(f"LUT_3D_SIZE {SIZE}\n")
    rows = change(np.loadtxt(body.splitlines()))
    np.savetxt(path, rows, "%.6f", header=f"{header * with_recipe}LUT_3D_SIZE {SIZE}", comments="")
    return path


def one_row(index, amount):
    def change(rows):
        rows[index, 1] += amount
        return rows

    return change


FAULTS = {
    "swapped axes": lambda rows: rows.reshape(SIZE, SIZE, SIZE, 3).transpose(2, 1, 0, 3).reshape(-1, 3),
    "swapped channels": lambda rows: rows[:, ::-1],
    "legal range": lambda rows: (64 + 876 * rows) / 1023,
    "one grey row": one_row(6 * (1 + SIZE + SIZE**2), 0.1),
    "one colour row": one_row(3 + 5 * SIZE + 9 * SIZE**2, 0.25),
    "one row above the peak": one_row(-2, -0.3),
}


@pytest.mark.parametrize("with_recipe", [True, False])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_cube_fails(baked, plain, tmp_path, fault, with_recipe):
    path = rewritten(baked if with_recipe else plain, tmp_path / "bad.cube", FAULTS[fault], with_recipe)
    assert not verify(path, None if with_recipe else "hdr10-to-sdr").passed


@pytest.mark.parametrize("with_recipe", [True, False])
def test_a_cube_that_was_only_saved_again_passes(baked, tmp_path, with_recipe):
    path = rewritten(baked, tmp_path / "same.cube", lambda rows: rows, with_recipe)
    assert verify(path, None if with_recipe else "hdr10-to-sdr").passed


def test_a_fitted_cube_with_no_checksum_still_fails_on_a_stray_node(baked, tmp_path):
    path = rewritten(baked, tmp_path / "bad.cube", FAULTS["one colour row"], with_recipe=False)
    assert "index (3, 5, 9)" in verify(path, "hdr10-to-sdr").problems[0]


def test_the_two_files_of_a_pair_must_share_a_recipe(tmp_path):
    for name, gain in (("a", 1.5), ("b", 1.502)):
        bake(load_recipe("rgb-to-rgbw", {"gain": gain}), tmp_path / f"{name}.cube", size=5, fit=False, verify=False)
    (tmp_path / "b_w.cube").replace(tmp_path / "a_w.cube")
    assert "different recipes" in verify(tmp_path / "a.cube").problems[-1]


def test_damage_too_small_to_see_is_still_reported(baked, tmp_path):
    path = rewritten(baked, tmp_path / "bad.cube", one_row(2000, 0.004), with_recipe=True)
    assert "changed after lutgen wrote it" in verify(path).problems[-1]
    assert verify(path, tolerance=50).passed


def test_a_damaged_row_of_a_clf_fails(tmp_path):
    (baked,) = bake("hlg-to-pq", tmp_path / "a.clf")
    lines = baked.path.read_text().splitlines()
    lines[2000] = str(float(lines[2000]) * 1.2)
    baked.path.write_text("\n".join(lines))
    assert not verify(baked.path).passed


@pytest.mark.parametrize("settings", [{"source.range": "legal"}, {"source.peak": 4000}, {"tone.contrast": 1.02}])
def test_a_wrong_recipe_fails(baked, settings):
    assert not verify(baked.path, load_recipe("hdr10-to-sdr", settings)).passed


def test_the_figures_agree_with_an_outside_measurement(baked):
    recipe, result = load_recipe("hdr10-to-sdr"), baked.verification
    mean, p99, worst = spread(errors(recipe, baked, random_signals(recipe, 200_000)))
    assert (result.delta_e.mean, result.delta_e.p99) == pytest.approx((mean, p99), rel=0.03)
    assert result.delta_e.max >= worst
    at = np.array([result.figures["tetrahedral"].worst.signal])
    assert delta_e(recipe, through_ocio(baked.path, at), recipe.evaluate(at))[0] == pytest.approx(result.delta_e.max)


def test_trilinear_tints_the_greys_and_tetrahedral_does_not(baked):
    assert baked.verification.figures["tetrahedral"].grey_tint_codes < 0.01
    assert baked.verification.figures["trilinear"].grey_tint_codes > 2


def test_with_a_tolerance_the_max_decides(baked, cli):
    worst = baked.verification.delta_e.max
    assert cli("verify", baked.path, "--tolerance", worst * 1.01).status == 0
    status, out, _ = cli("verify", baked.path, "--tolerance", worst * 0.99, "--json")
    (entry,) = json.loads(out)
    assert (status, entry["path"], entry["passed"]) == (1, str(baked.path), False)
    assert entry["delta_e"]["mean"] < entry["delta_e"]["p99"] < entry["delta_e"]["max"] == worst


@pytest.mark.slow
def test_ffmpeg_finds_the_same_figures_whatever_the_path(baked, tmp_path):
    program("ffmpeg")
    path = shutil.copy(baked.path, tmp_path / "C: it's [é], ok.cube")
    result = verify(path, engine="ffmpeg")
    assert result.passed
    for method, figures in result.figures.items():
        assert figures.delta_e.mean == pytest.approx(baked.verification.figures[method].delta_e.mean, rel=1e-3)


def test_only_dips_that_the_maths_lacks_are_reversals():
    rising, dipping = np.array([[0.0, 1, 2, 3, 4]]), np.array([[0.0, 2, 1.5, 1.2, 4]])
    assert reversals(dipping, rising).count == 2
    assert reversals(dipping, rising).depth == pytest.approx(0.8)
    assert reversals(dipping, dipping).count == 0


def test_the_report_is_one_page_and_names_stay_text(cli, tmp_path):
    name = '</pre><script>alert("$x$")</script>'
    assert cli("bake", "hdr10-to-sdr", "--size", 5, "--set", f"name={name}", "-o", "a.cube").status == 0
    assert cli("verify", "a.cube", "--report", "a.html").status == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count("<img") == page.count('<img src="data:image/png') == 5
    assert "http" not in page.replace("data:image/png;base64", "").split("<img")[0]


def test_a_fit_in_whole_codes_passes_where_the_maths_runs_past_one(tmp_path):
    recipe = {"format": 1, "source": {"space": "rec2020"}, "target": {"space": "hlg"}, "stage": [{"type": "tone"}]}
    assert load_recipe(recipe).evaluate([0, 0, 1]).max() > 1
    assert bake(recipe, tmp_path / "clipped.3dl", size=9)[0].verification.passed


def test_rounding_at_a_log_target_s_black_is_not_a_tint(tmp_path):
    recipe = {
        "format": 1,
        "source": {"space": "rec2020-gamma-srgb", "range": "legal"},
        "target": {"space": "acescct", "range": "legal"},
        "stage": [{"type": "white_balance", "temperature": 4500}],
    }
    result = bake(recipe, tmp_path / "exact.clf")[0].verification
    assert result.passed
    assert result.figures["tetrahedral"].grey_tint_codes < 0.05


def test_a_fresh_bake_is_held_to_the_recipe_in_its_record(baked):
    """Not to the one in hand, or a record that rebuilds as other maths would go unseen."""
    other = load_recipe("hdr10-to-sdr", {"tone.contrast": 1.5})
    result = verify_bytes({baked.path: baked.path.read_bytes()}, baked.path, other)
    assert result.passed and result.delta_e == baked.verification.delta_e
