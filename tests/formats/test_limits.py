"""Files that are too large, or damaged at random, give a result or a clear error."""

import os
import tracemalloc

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.formats import read_lut
from lutgen.formats.limits import MAX_LUT_BYTES, MAX_XML_BYTES
from lutgen.formats.text.columns import RGB, parse_columns
from lutgen.recipe.loading import load_recipe
from tests.formats.by_hand import WIDE_COLOURS, cdl_text, clf_text, cube_text, save
from tests.formats.test_clf_reader import OPERATORS
from tests.formats.test_spi import CUBE, CURVE
from tests.support import recipe_table

ENTITIES = '<!DOCTYPE a [<!ENTITY x "1 1 1"><!ENTITY y "&x;&x;">]>\n'


def table(tag, dim):
    return clf_text(f'<{tag}><Array dim="{dim}">0 0 0</Array></{tag}>')


@pytest.mark.parametrize(
    ("name", "text", "length", "message"),
    [
        ("a.cube", "LUT_3D_SIZE 257\n" + "0 0 0\n" * 20_000, 2**29, "line 1: .* from 2 to 256"),
        ("a.cube", "LUT_3D_SIZE " + "9" * 5000, 0, "from 2 to 256"),
        ("a.cube", "LUT_3D_SIZE -3\n", 0, "from 2 to 256"),
        ("a.cube", "LUT_3D_SIZE 256\n0 0 0\n", 0, "ends after 1 of its 16777216"),
        ("a.cube", "LUT_1D_SIZE 1048577\n", 0, "from 2 to 1048576"),
        ("a.cube", cube_text(), MAX_LUT_BYTES + 1, "limit of 768 MiB"),
        ("a.cube", "", 2**29, "binary"),
        ("a.spi1d", "Version 1\nLength 1048577\n{\n", 0, "line 2: .* from 2 to 1048576"),
        ("a.spi3d", "SPILUT 1.0\n3 3\n257 257 257\n", 0, "line 3: .* from 2 to 256"),
        ("a.clf", table("LUT3D", "257 257 257 3"), 0, "line 3: .* from 2 to 256"),
        ("a.clf", table("LUT3D", "129 129 129 3"), 0, "shorter than its dim"),
        ("a.clf", table("LUT1D", "1048577 3"), 0, "from 2 to 1048576"),
        ("a.clf", clf_text(), MAX_XML_BYTES + 1, "limit of 256 MiB"),
        ("a.clf", "<ProcessList>" + "<Info>" * 50_000, 0, "limit of 32 levels"),
        ("a.clf", clf_text(*[OPERATORS["matrix"]] * 257), 0, "the limit is 256"),
        ("a.ctf", ENTITIES + "<ProcessList>&y;</ProcessList>", 0, "entities"),
        ("a.cc", ENTITIES + cdl_text(slope="&x;"), 0, "entities"),
        ("a.cc", '<!DOCTYPE a SYSTEM "a.dtd">' + cdl_text(), 0, "entities"),
    ],
    ids=range(18),
)
def test_a_limit_is_enforced_without_allocating(name, text, length, message, tmp_path):
    import PyOpenColorIO  # noqa: F401 - loading it is not the file's doing

    path = save(tmp_path / name, text)
    os.truncate(path, length or len(text))
    read_lut(save(tmp_path / "first.clf", clf_text(OPERATORS["matrix"])))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_lut(path)
        assert tracemalloc.get_traced_memory()[1] < 4 * 2**20
    finally:
        tracemalloc.stop()


def test_the_longest_curve_is_read(tmp_path):
    lut = read_lut(save(tmp_path / "a.spi1d", "Length 1048576\n{\n" + "0.25\n" * 1048575 + "0.75\n}\n"))
    assert lut.chain([[0, 0.5, 1]]).tolist() == [[0.25, 0.25, 0.75]]


SPLINTERS = [
    *(b"nan", b"-inf", b"1e38", b"1e999", b"1e-320", b"-", b"-1", b"0", b"999999999999", b".", b",", b";", b" ", b"#"),
    *(b"\n", b"\r", b"\0", b"\xff\xfe", b"\xc2\xa0", b"\xe2\x80\x8b", b'"', b"<", b">", b"&", b"{", b"}", b"[", b"="),
    *(b"\nLUT_1D_SIZE 2\n", b"\nDOMAIN_MAX 0 0 0\n", b"\nLUT_IN_VIDEO_RANGE\n", b"\nTITLE\n", b"null", b"\x0c"),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6),
        st.sampled_from([0, 0, 1, 2, 8, 40, 10**6]),
        st.sampled_from(SPLINTERS) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)
SOUND = {
    "a.cube": 'TITLE "a"\n' + cube_text(size=2, header="DOMAIN_MIN 0 0 0\nDOMAIN_MAX 1 2 3\nLUT_OUT_VIDEO_RANGE\n"),
    "a.spi1d": CURVE,
    "a.spi3d": CUBE,
    "a.clf": clf_text(
        *(OPERATORS[name] for name in ("matrix", "toe slope", "range", "curve", "monCurveFwd", "CDL Fwd"))
    ),
    "a.cc": cdl_text(),
    "a.toml": load_recipe("hdr10-to-sdr").to_toml(),
}


def damaged(data, edits):
    for place, length, splinter in edits:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + splinter + data[start + length :]
    return data


def is_result_or_clear_error(action, name):
    try:
        return np.isfinite(action()).all()
    except InputError as error:
        return name in str(error) and len(str(error).splitlines()) <= 2 and len(str(error)) < 700


@pytest.mark.parametrize("name", SOUND)
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=EDITS)
@pytest.mark.filterwarnings("ignore::lutgen.errors.InputWarning")
def test_a_damaged_file_gives_a_result_or_a_clear_error(name, edits, tmp_path):
    path = save(tmp_path / name, damaged(SOUND[name].encode(), edits))
    assert is_result_or_clear_error(lambda: load_recipe(path).evaluate(WIDE_COLOURS[:20]), name)


@pytest.fixture(scope="module")
def baked(tmp_path_factory):
    path = tmp_path_factory.mktemp("baked") / "a.cube"
    bake(recipe_table({"space": "pq", "range": "legal"}, "rec709"), path, size=2, fit=False, verify=False)
    return path, path.read_bytes()


@settings(max_examples=200)
@given(edits=EDITS)
def test_a_damaged_record_gives_a_result_or_a_clear_error(baked, edits):
    path = save(baked[0], damaged(baked[1], edits))
    assert is_result_or_clear_error(lambda: load_recipe(path).evaluate(WIDE_COLOURS[:20]), path.name)


@settings(max_examples=200)
@given(edits=EDITS)
def test_damaged_rows_give_a_result_or_a_clear_error(edits):
    text = damaged(b"r,g,b\n0.1,0.2,0.3\n0,5 0,25 1\n1;2;3\n", edits).decode(errors="replace")
    assert is_result_or_clear_error(lambda: parse_columns(text, "rows", RGB), "rows")
