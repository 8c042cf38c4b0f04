import numpy as np
import pytest

import lutgen
from lutgen.colorimetry.catalogue import find_space
from lutgen.matching.tables import pair_patches, read_patches
from tests.matching.grades import two_charts

NAMES, LIGHT, SONY, ARRI = two_charts()
SPACES = {"source": "sony-slog3", "target": "arri-logc3"}


def table(path, values, names=NAMES, heading="name,R,G,B"):
    rows = [",".join(f"{x:.6g}" for x in row) for row in values]
    rows = [f"{name},{row}" for name, row in zip(names, rows, strict=False)] if names else rows
    path.write_text("\n".join([heading, *rows]))
    return path


def paired(*paths, scale=None):
    return pair_patches(*(read_patches(path, find_space("rec709"), scale) for path in paths))


def codes_off(recipe):
    """In 10-bit codes, on other colours than the chart's, from two stops under to two over."""
    random = np.random.default_rng(0)
    light = random.dirichlet([0.2] * 24, 500) @ LIGHT * 2 ** random.uniform(-2, 2, (500, 1))
    return 1023 * np.abs(recipe.evaluate(SONY(light)) - ARRI(light)).mean()


@pytest.mark.slow
def test_one_camera_is_matched_to_another(tmp_path):
    order = np.random.default_rng(0).permutation(24)
    shuffled = table(tmp_path / "b.csv", ARRI(LIGHT)[order], [NAMES[row].upper() for row in order])
    result = lutgen.match(table(tmp_path / "a.csv", SONY(LIGHT)), shuffled, **SPACES)
    assert codes_off(result.recipe) < 1
    assert result.held_out.mean < 0.5 and not result.warnings


@pytest.mark.slow
def test_noise_is_not_learnt_and_a_bad_patch_is_named(tmp_path):
    after = ARRI(LIGHT) + np.random.default_rng(0).normal(0, 1 / 1023, LIGHT.shape)
    after[6] += [0.0, 0.06, 0.1]
    result = lutgen.match(table(tmp_path / "a.csv", SONY(LIGHT)), table(tmp_path / "b.csv", after), **SPACES)
    assert codes_off(result.recipe) < 2
    assert result.warnings == ("left out, since they do not follow the other patches: 'orange'",)
    assert result.held_out.max > 20


def test_cgats_and_codes_and_names_in_other_spellings(tmp_path):
    rows = [f'{n} "A{n:02}" {r} {g} {b}' for n, (r, g, b) in enumerate(100 * SONY(LIGHT), 1)]
    fields = "BEGIN_DATA_FORMAT\nSAMPLE_ID SAMPLE_LOC RGB_R RGB_G RGB_B\nEND_DATA_FORMAT"
    (tmp_path / "a.ti3").write_text("\n".join(["CTI3", fields, "BEGIN_DATA", *rows, "END_DATA"]))
    names = [f"a{n}" for n in range(24, 1, -1)]
    codes = table(tmp_path / "b.csv", np.rint(1023 * ARRI(LIGHT))[:0:-1], names, "Feld,Red,Green,Blue")
    samples, _, (scale, alone) = paired(tmp_path / "a.ti3", codes)
    assert samples.before[:, 0] == pytest.approx(SONY(LIGHT)[1:])
    assert samples.after[:, 0] == pytest.approx(ARRI(LIGHT)[1:], abs=5e-4)
    assert "0 to 1023" in scale and alone.endswith("'A01'")


def test_tables_without_names_pair_by_row(tmp_path):
    paths = table(tmp_path / "a.csv", 100 * SONY(LIGHT), None, ""), table(tmp_path / "b.csv", 100 * ARRI(LIGHT))
    samples, _, warnings = paired(*paths, scale=100)
    assert samples.after[:, 0] == pytest.approx(ARRI(LIGHT), abs=1e-5) and not warnings


@pytest.mark.parametrize(
    ("change", "names", "words"),
    [
        (lambda x: x[:5], NAMES, "has 5 different patches, and at least 12"),
        (lambda x: 0 * x, NAMES, "every value is 0"),
        (lambda x: np.where(x == x[3, 1], np.nan, x), NAMES, "line 5, column G: expected 1 finite number"),
        (lambda x: x[:, ::-1], NAMES, "follow the first's B, G, R; are the columns swapped"),
        (lambda x: x[:, [1, 2, 0]], NAMES, "follow the first's G, B, R; are the columns swapped"),
        (lambda x: np.roll(x, 2, axis=0), NAMES, "are the rows out of step"),
        (lambda x: x, [f"p{n}" for n in range(24)], "share 0 patch names"),
        (lambda x: x[:20], None, "have 24 and 20 patches"),
    ],
)
def test_a_bad_table_gets_one_line(cli, tmp_path, change, names, words):
    table(tmp_path / "a.csv", SONY(LIGHT))
    table(tmp_path / "b.csv", change(ARRI(LIGHT)), names, "name,R,G,B" if names else "R,G,B")
    status, _, err = cli("match", "a.csv", "b.csv", "-o", "a.cube")
    assert status == 2 and words in err and err.count("\n") == 1


@pytest.mark.slow
def test_a_chart_with_no_white_is_warned_of(tmp_path):
    paths = (table(tmp_path / f"{n}.csv", camera(LIGHT / 4)) for n, camera in enumerate((SONY, ARRI)))
    assert "no white" in lutgen.match(*paths, **SPACES).warnings[0]
