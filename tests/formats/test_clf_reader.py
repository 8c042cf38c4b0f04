import pytest
from numpy.testing import assert_allclose

from lutgen.colorimetry.steps import evaluate
from lutgen.converting.convert import convert
from lutgen.errors import InputError
from lutgen.formats import read_lut
from lutgen.lut.ocio_bridge import chain_runner
from tests.formats.by_hand import (
    COLOURS,
    ENCODINGS,
    WIDE_COLOURS,
    clf_text,
    look,
    node_rows,
    precisely_in_ocio,
    rows_text,
    save,
)


def per_channel(tag, *settings):
    return "".join(f'<{tag} channel="{name}" {text}/>' for name, text in zip("RGB", settings, strict=True))


LOGS = [
    f'base="10" logSideSlope="{s}" logSideOffset="0.6" linSideSlope="1.1" linSideOffset="0.4"' for s in (0.3, 0.4, 0.5)
]
CAMERA = f'{LOGS[0]} linSideBreak="0.1"'
POWERS = per_channel("ExponentParams", *(f'exponent="{e}"' for e in (2.2, 1.8, 0.6)))
TOED = per_channel("ExponentParams", *(f'exponent="{e}" offset="0.055"' for e in (2.4, 2.2, 1.5)))
CDL = "<SOPNode><Slope>1.2 1 0.9</Slope><Offset>-0.1 0 0.1</Offset><Power>1.3 1 0.9</Power></SOPNode>"
CDL += "<SatNode><Saturation>1.3</Saturation></SatNode>"
CURVE = '<Array dim="3 3">\n0 0.1 0\n0.3 0.5 0.7\n1 0.9 1.2\n</Array>'
CUBE = f'<Array dim="3 3 3 3">\n{rows_text(look(node_rows(3)[:, ::-1]))}</Array>'
ENDS = (
    "<minInValue>0.1</minInValue><maxInValue>0.9</maxInValue><minOutValue>0</minOutValue><maxOutValue>2</maxOutValue>"
)
OPERATORS = {
    "matrix": '<Matrix><Array dim="3 4">0.8 0.1 0 0.01 0.2 0.7 0.1 0 0 -0.1 1.1 -0.02</Array></Matrix>',
    "range": f"<Range>{ENDS}</Range>",
    "open range": f'<Range style="noClamp">{ENDS}</Range>',
    "floor": "<Range><minInValue>0.1</minInValue><minOutValue>0.1</minOutValue></Range>",
    "curve": f"<LUT1D>{CURVE}</LUT1D>",
    "cube": f"<LUT3D>{CUBE}</LUT3D>",
    "trilinear cube": f'<LUT3D interpolation="trilinear">{CUBE}</LUT3D>',
    **{style: f'<Log style="{style}"/>' for style in ("antiLog2", "antiLog10")},
    **{style: f'<Log style="{style}">{per_channel("LogParams", *LOGS)}</Log>' for style in ("linToLog", "logToLin")},
    **{style: f'<Log style="{style}"><LogParams {CAMERA}/></Log>' for style in ("cameraLinToLog", "cameraLogToLin")},
    "toe slope": f'<Log style="cameraLinToLog"><LogParams {CAMERA} linearSlope="0.5"/></Log>',
    **{
        style + way: f'<Exponent style="{style}{way}">{TOED if "mon" in style else POWERS}</Exponent>'
        for style in ("basic", "basicMirror", "basicPassThru", "monCurve", "monCurveMirror")
        for way in ("Fwd", "Rev")
    },
    **{
        f"CDL {style}": f'<ASC_CDL style="{style}">{CDL}</ASC_CDL>'
        for style in ("Fwd", "Rev", "FwdNoClamp", "RevNoClamp")
    },
}


@pytest.mark.parametrize("name", OPERATORS)
def test_each_clf_operator_is_read_run_and_written_as_opencolorio_has_it(name, tmp_path):
    path = save(tmp_path / "a.clf", clf_text(OPERATORS[name]))
    expected, chain = precisely_in_ocio(path, WIDE_COLOURS), read_lut(path).chain
    assert_allclose(chain(WIDE_COLOURS), expected, rtol=1e-5, atol=1e-5)
    assert_allclose(evaluate(chain.steps(), WIDE_COLOURS), expected, rtol=1e-5, atol=1e-5)
    assert_allclose(chain_runner(chain)(WIDE_COLOURS), expected, rtol=3e-4, atol=3e-4)
    assert convert(path, tmp_path / "b.clf").lossless
    assert_allclose(precisely_in_ocio(tmp_path / "b.clf", WIDE_COLOURS), expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    "operator",
    [
        '<FixedFunction style="Surround" params="0.9"/>',
        '<ExposureContrast style="video"><ECParams exposure="0.5" contrast="1.1" pivot="0.4"/></ExposureContrast>',
        f"<InverseLUT1D>{CURVE}</InverseLUT1D>",
        '<LUT1D hueAdjust="dw3"><Array dim="3 1">0 0.6 1</Array></LUT1D>',
    ],
    ids=["fixed function", "exposure", "inverse curve", "hue adjust"],
)
def test_a_ctf_runs_operators_that_only_opencolorio_knows(operator, tmp_path):
    path = save(tmp_path / "a.ctf", clf_text(OPERATORS["cube"], operator, root='version="2"'))
    expected = precisely_in_ocio(path, COLOURS)
    assert_allclose(read_lut(path).chain(COLOURS), expected, atol=1e-5)
    result = convert(path, tmp_path / "b.clf")
    error = abs(precisely_in_ocio(tmp_path / "b.clf", COLOURS) - expected).max() * 1023
    assert not result.lossless
    assert error <= result.gap.codes.max < 12


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_reads_the_same_whatever_the_declaration_says(encoding, tmp_path):
    text = clf_text(OPERATORS["curve"], root='compCLFversion="3" name="Café"')
    lut = read_lut(save(tmp_path / "é.CLF", ENCODINGS[encoding](text)))
    assert lut.title == "Café"
    assert_allclose(lut.chain(COLOURS), precisely_in_ocio(save(tmp_path / "a.clf", text), COLOURS), atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (clf_text(OPERATORS["curve"].replace("0.5", "nan")), "line 5: expected finite numbers"),
        (clf_text(OPERATORS["curve"].replace("0.5", "1e99")), "not finite"),
        (clf_text(OPERATORS["curve"].replace("0.5 ", "")), r"line \d+: .*Expected 3x3"),
        (clf_text(OPERATORS["cube"])[:300], r"line \d+: .*truncated"),
        (clf_text(OPERATORS["basicFwd"].replace("2.2", "nan")), "line 3: a setting is not a finite number"),
        (clf_text(OPERATORS["range"].replace("0.9", "0.1")), "too close"),
        (clf_text(OPERATORS["curve"], "<Sharpen/>"), "would skip an operator"),
        (clf_text('<Reference path="other.clf"/>'), "line 3: refers to another file"),
        ("<html></html>", "ProcessList"),
    ],
    ids=range(9),
)
def test_a_fault_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_lut(save(tmp_path / "a.clf", text))
