"""Every named space, curve, white and matrix against colour-science or OpenColorIO."""

from functools import partial

import colour
import numpy as np
import PyOpenColorIO as ocio
import pytest
from colour import models
from numpy.testing import assert_allclose

from lutgen.colorimetry.camera import CAMERA_CURVES
from lutgen.colorimetry.catalogue import SPACES, find_named_space, find_space, find_transfer
from lutgen.colorimetry.composite import PUBLISHED_CURVES
from lutgen.colorimetry.primaries import CONE_MATRICES, PRIMARIES, WHITES, Primaries, adaptation_matrix
from lutgen.colorimetry.transfers import Gamma, Levels
from lutgen.errors import InputError
from lutgen.names import fold
from lutgen.recipe.loading import conversion

GAMUTS = {
    "rec709": "ITU-R BT.709",
    "rec2020": "ITU-R BT.2020",
    "p3-d65": "P3-D65",
    "dci-p3": "DCI-P3",
    "ebu": "EBU Tech. 3213-E",
    "smpte-c": "SMPTE C",
    "adobe-rgb": "Adobe RGB (1998)",
    "ap0": "ACES2065-1",
    "ap1": "ACEScg",
    "arri-wide-gamut-3": "ARRI Wide Gamut 3",
    "arri-wide-gamut-4": "ARRI Wide Gamut 4",
    "s-gamut3": "S-Gamut3",
    "s-gamut3-cine": "S-Gamut3.Cine",
    "v-gamut": "V-Gamut",
    "cinema-gamut": "Cinema Gamut",
    "red-wide-gamut": "REDWideGamutRGB",
    "blackmagic-wide-gamut": "Blackmagic Wide Gamut",
    "davinci-wide-gamut": "DaVinci Wide Gamut",
    "d-gamut": "DJI D-Gamut",
    "s-gamut3-venice": "Venice S-Gamut3",
    "s-gamut3-cine-venice": "Venice S-Gamut3.Cine",
    "f-gamut-c": "F-Gamut C",
    "protune-native": "Protune Native",
    "e-gamut": "FilmLight E-Gamut",
    "e-gamut2": "FilmLight E-Gamut 2",
}
# What colour-science lacks, from the makers' ACES input transforms and white papers.
STATED_GAMUTS = {
    "apple-wide-gamut": [[0.725, 0.301], [0.221, 0.814], [0.068, -0.076]],
    "d-gamut2": [[0.7347, 0.2653], [0.16, 0.84], [0.09, -0.08]],
    "vivo-wide-gamut": [[0.7063, 0.2957], [0.1913, 0.9623], [0.1115, -0.0492]],
}
STATED_DECODERS = {
    "dlog2": lambda v: np.select(
        [v >= 0.304985337243402, v >= 0.148314799066323],
        [475 * (2 ** (16.285770761945304 * v) - 1) / (2**16.285770761945304 - 1),
         0.18 * 2 ** ((v - 0.304985337243402) / 0.059439938321493)],
        0.028961695254132 + (v - 0.148314799066323) / 2.96093524549225),
    "gplog": lambda v: (400**v - 1) / 399,
    "gplog2": lambda v: 2**1.8 * (600**v - 1) / 599,
    "samsung-log": lambda v: np.where(v < 0.206561909, 0.016904 - 10 ** ((v + 0.245973605) / -0.20942),
                                      10 ** ((v - 0.720504856) / 0.258984868) - 0.0003645),
    "olog": lambda v: np.exp((v - 0.614) / 0.139) - 0.019,
    "vivo-log": lambda v: np.where(v > 0.128231, (10 ** ((v - 0.382516) / 0.265817) - 0.076581) / 5.558556,
                                   (v - 0.092813) / 5.775961),
    "hlog": lambda v: np.where(v >= 0.16911, (10 ** ((v - 0.470634) / 0.2902) - 0.035852) / 5.555556,
                               (v - 0.092864) / 7.624634),
    "ilog": lambda v: np.where(v < 0.154402, (v - 0.09055934) / 5.77837328, 10 ** ((v - 0.623992) / 0.280055) - 0.01),
}  # fmt: skip

CURVES = {
    "acescct": (models.log_encoding_ACEScct, models.log_decoding_ACEScct),
    "logc3": (models.log_encoding_ARRILogC3, models.log_decoding_ARRILogC3),
    "logc4": (models.log_encoding_ARRILogC4, models.log_decoding_ARRILogC4),
    "slog3": (models.log_encoding_SLog3, models.log_decoding_SLog3),
    "vlog": (models.log_encoding_VLog, models.log_decoding_VLog),
    "canon-log2": (models.log_encoding_CanonLog2, models.log_decoding_CanonLog2),
    "canon-log3": (models.log_encoding_CanonLog3, models.log_decoding_CanonLog3),
    "log3g10": (models.log_encoding_Log3G10, models.log_decoding_Log3G10),
    "blackmagic-film": (models.oetf_BlackmagicFilmGeneration5, models.oetf_inverse_BlackmagicFilmGeneration5),
    "davinci-intermediate": (models.oetf_DaVinciIntermediate, models.oetf_inverse_DaVinciIntermediate),
    "apple-log": (models.log_encoding_AppleLogProfile, models.log_decoding_AppleLogProfile),
    "flog2": (models.log_encoding_FLog2, models.log_decoding_FLog2),
    "dlog": (models.log_encoding_DJIDLog, models.log_decoding_DJIDLog),
    "slog": (models.log_encoding_SLog, models.log_decoding_SLog),
    "slog2": (models.log_encoding_SLog2, models.log_decoding_SLog2),
    "canon-log": (models.log_encoding_CanonLog, models.log_decoding_CanonLog),
    "nlog": (models.log_encoding_NLog, models.log_decoding_NLog),
    "flog": (models.log_encoding_FLog, models.log_decoding_FLog),
    "llog": (models.log_encoding_LLog, models.log_decoding_LLog),
    "protune": (models.log_encoding_Protune, models.log_decoding_Protune),
    "cineon": (models.log_encoding_Cineon, models.log_decoding_Cineon),
    "acescc": (models.log_encoding_ACEScc, models.log_decoding_ACEScc),
    "tlog": (models.log_encoding_FilmLightTLog, models.log_decoding_FilmLightTLog),
    "milog": (models.log_encoding_MiLog, models.log_decoding_MiLog),
} | {
    f"logc3-ei{index}": (
        partial(models.log_encoding_ARRILogC3, EI=index),
        partial(models.log_decoding_ARRILogC3, EI=index),
    )
    for index in (160, 200, 250, 320, 400, 500, 640, 1000, 1280, 1600)
}
DECODERS = {name: decode for name, (_, decode) in CURVES.items()} | STATED_DECODERS


def power(exponent):
    return lambda x: 100 * x**exponent


def scene(curve=None):
    return lambda x: 100 * (DECODERS[curve](x) if curve else x)


# Each space's gamut in colour-science, and its signal as cd/m².
MEANINGS = {
    "rec709": ("ITU-R BT.709", power(2.4)),
    "srgb": ("sRGB", lambda x: 100 * models.eotf_sRGB(x)),
    "p3-d65": ("P3-D65", power(2.6)),
    "display-p3": ("Display P3", lambda x: 100 * models.eotf_sRGB(x)),
    "dci-p3": ("DCI-P3", power(2.6)),
    "adobe-rgb": ("Adobe RGB (1998)", power(563 / 256)),
    "rec2020": ("ITU-R BT.2020", power(2.4)),
    "rec2100-pq": ("ITU-R BT.2020", models.eotf_BT2100_PQ),
    "rec2100-hlg": ("ITU-R BT.2020", models.eotf_BT2100_HLG),
    "p3-d65-pq": ("P3-D65", models.eotf_ST2084),
    "rec709-nits": ("ITU-R BT.709", np.asarray),
    "p3-d65-nits": ("P3-D65", np.asarray),
    "rec2020-nits": ("ITU-R BT.2020", np.asarray),
    "linear-rec709": ("ITU-R BT.709", scene()),
    "linear-p3-d65": ("P3-D65", scene()),
    "linear-rec2020": ("ITU-R BT.2020", scene()),
    "aces2065-1": ("ACES2065-1", scene()),
    "acescg": ("ACEScg", scene()),
    "acescct": ("ACEScct", scene("acescct")),
    "arri-logc3": ("ARRI Wide Gamut 3", scene("logc3")),
    "arri-logc4": ("ARRI Wide Gamut 4", scene("logc4")),
    "sony-slog3": ("S-Gamut3.Cine", scene("slog3")),
    "sony-slog3-sgamut3": ("S-Gamut3", scene("slog3")),
    "panasonic-vlog": ("V-Gamut", scene("vlog")),
    "canon-log2": ("Cinema Gamut", scene("canon-log2")),
    "canon-log3": ("Cinema Gamut", scene("canon-log3")),
    "red-log3g10": ("REDWideGamutRGB", scene("log3g10")),
    "blackmagic-film": ("Blackmagic Wide Gamut", scene("blackmagic-film")),
    "davinci-intermediate": ("DaVinci Wide Gamut", scene("davinci-intermediate")),
    "apple-log": ("ITU-R BT.2020", scene("apple-log")),
    "fujifilm-flog2": ("F-Gamut", scene("flog2")),
    "dji-dlog": ("DJI D-Gamut", scene("dlog")),
    "acescc": ("ACEScc", scene("acescc")),
    "sony-slog3-venice": ("Venice S-Gamut3.Cine", scene("slog3")),
    "sony-slog3-venice-sgamut3": ("Venice S-Gamut3", scene("slog3")),
    "sony-slog2": ("S-Gamut", scene("slog2")),
    "sony-slog": ("S-Gamut", scene("slog")),
    "canon-log": ("Cinema Gamut", scene("canon-log")),
    "red-logfilm": ("REDWideGamutRGB", scene("cineon")),
    "cineon": ("ITU-R BT.709", scene("cineon")),
    "filmlight-tlog": ("FilmLight E-Gamut", scene("tlog")),
    "apple-log2": ("apple-wide-gamut", scene("apple-log")),
    "fujifilm-flog": ("F-Gamut", scene("flog")),
    "fujifilm-flog2c": ("F-Gamut C", scene("flog2")),
    "nikon-nlog": ("N-Gamut", scene("nlog")),
    "leica-llog": ("ITU-R BT.2020", scene("llog")),
    "dji-dlog2": ("d-gamut2", scene("dlog2")),
    "gopro-protune": ("Protune Native", scene("protune")),
    "gopro-gplog2": ("ITU-R BT.2020", scene("gplog2")),
    "insta360-ilog": ("ITU-R BT.2020", scene("ilog")),
    "samsung-log": ("ITU-R BT.2020", scene("samsung-log")),
    "xiaomi-milog": ("ITU-R BT.2020", scene("milog")),
    "oppo-olog": ("ITU-R BT.2020", scene("olog")),
    "vivo-log": ("vivo-wide-gamut", scene("vivo-log")),
    "huawei-hlog": ("ITU-R BT.2020", scene("hlog")),
}

COLOURS = np.random.default_rng(3).integers(20, 1024, (300, 3)) / 1023
# The makers' toes miss their logs between these 10-bit codes and the next.
BRIDGES = {"nlog": 451, "flog": 102, "llog": 141, "vivo-log": 131}
SCENE = Levels(0, 1, 1, ())


def codes(name):
    """Every 10-bit and 12-bit code, but for those on a bridge."""
    ten_bit = np.concatenate([np.arange(1024), np.linspace(0, 1023, 4096)])
    return ten_bit[np.abs(ten_bit - BRIDGES.get(name, -2) - 0.5) >= 0.5] / 1023


def to_xyz(gamut):
    if gamut in STATED_GAMUTS:
        return colour.normalised_primary_matrix(STATED_GAMUTS[gamut], [0.3127, 0.329])
    known = colour.RGB_COLOURSPACES[gamut]
    return colour.normalised_primary_matrix(known.primaries, known.whitepoint)


def test_nothing_named_goes_unchecked():
    assert set(PRIMARIES) == {*GAMUTS, *STATED_GAMUTS, "xyz"}
    assert set(CAMERA_CURVES) == set(DECODERS)
    assert set(SPACES) == {*MEANINGS, "xyz", *(f"rec2020-{name}" for name in PUBLISHED_CURVES)}


@pytest.mark.parametrize("name", GAMUTS)
def test_primaries_and_their_matrices(name):
    ours, known = PRIMARIES[name], colour.RGB_COLOURSPACES[GAMUTS[name]]
    assert_allclose([ours.red, ours.green, ours.blue], known.primaries, atol=1e-12)
    white = WHITES["d65"] if name == "ebu" else known.whitepoint  # the EBU prints D65 to three places
    assert_allclose(ours.white, white, atol=1e-12)
    assert_allclose(ours.to_xyz, colour.normalised_primary_matrix(known.primaries, white), atol=1e-12)


def test_rec709_to_rec2020_check_values():
    expected = [[0.627404, 0.329283, 0.043313], [0.069097, 0.919540, 0.011362], [0.016391, 0.088013, 0.895595]]
    assert_allclose(PRIMARIES["rec709"].matrix_to(PRIMARIES["rec2020"]), expected, atol=5e-7)
    assert_allclose(PRIMARIES["rec2020"].weights, [0.2627, 0.6780, 0.0593], atol=5e-6)


@pytest.mark.parametrize("name", WHITES)
def test_whites(name):
    if name == "d93":  # 9300 K on the daylight locus; published roundings differ in the fourth place
        assert_allclose(WHITES[name], colour.temperature.CCT_to_xy_CIE_D(9300 * 1.4388 / 1.4380), atol=1e-4)
    else:
        known = colour.CCS_ILLUMINANTS["CIE 1931 2 Degree Standard Observer"]
        assert_allclose(WHITES[name], known[{"dci": "DCI-P3", "d60": "ACES"}.get(name, name)], atol=1e-12)


@pytest.mark.parametrize("method", CONE_MATRICES)
def test_chromatic_adaptation(method):
    whites = WHITES["a"], WHITES["d65"]
    expected = colour.adaptation.matrix_chromatic_adaptation_VonKries(*colour.xy_to_XYZ(whites), method)
    assert_allclose(adaptation_matrix(*whites, method), expected, atol=1e-12)
    expected = colour.matrix_RGB_to_RGB("DCI-P3", "ITU-R BT.2020", method)
    assert_allclose(PRIMARIES["dci-p3"].matrix_to(PRIMARIES["rec2020"], method), expected, atol=1e-9)


@pytest.mark.parametrize("name", CURVES)
def test_camera_curves_at_every_12_bit_code(name):
    (encode, decode), signal = CURVES[name], codes(name)
    if name == "dlog":  # DJI's decoder leaves the toe at 0.14, a little after its encoder; ours undoes the encoder
        signal = signal[(signal < encode(0.0078)) | (signal > 0.14)]
    values = np.concatenate([np.linspace(-0.05, 0.03, 801), np.geomspace(0.03, 400, 500)])
    if name in ("protune", "cineon", "acescc"):  # their formulas end at a signal or a light of 0
        values = values[values >= (-0.005 if name == "cineon" else 0)]
    if name in BRIDGES:
        low, high = decode(np.array([BRIDGES[name], BRIDGES[name] + 1]) / 1023)
        values = values[(values < low) | (values > high)]
    assert_allclose(CAMERA_CURVES[name].encode(values, SCENE), encode(values), atol=1e-7)
    assert_allclose(CAMERA_CURVES[name].decode(signal, SCENE), decode(signal), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("name", STATED_DECODERS)
def test_stated_curves_at_every_12_bit_code(name):
    signal = codes(name)
    values = STATED_DECODERS[name](signal)
    assert_allclose(CAMERA_CURVES[name].decode(signal, SCENE), values, rtol=1e-6, atol=1e-8)
    assert_allclose(CAMERA_CURVES[name].encode(values, SCENE), signal, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "code"),
    [("sony-slog2", 347), ("nikon-nlog", 372), ("fujifilm-flog", 470), ("gopro-gplog2", 554), ("dji-dlog2", 312)],
)
def test_the_grey_card_has_the_makers_code(name, code):
    assert find_space(name).grey_signal(18) * 1023 == pytest.approx(code, abs=0.6)


def test_acescc_goes_below_0_for_deep_shadows():
    shadows = np.array([[0, 1e-5, 5e-4]])
    assert_allclose(conversion("acescg", "acescc").evaluate(shadows), models.log_encoding_ACEScc(shadows), atol=1e-9)


@pytest.mark.parametrize("name", DECODERS)
def test_camera_curves_never_turn_back(name):
    assert np.diff(CAMERA_CURVES[name].decode(np.linspace(0, 1, 65536), SCENE)).min() >= 0


@pytest.mark.parametrize("name", MEANINGS)
def test_spaces_stand_for_the_right_light(name):
    gamut, decode = MEANINGS[name]
    expected = decode(COLOURS) @ to_xyz(gamut).T
    error = np.abs(100 * conversion(name, "xyz").evaluate(COLOURS) - expected).max(axis=1)
    assert (error <= 2e-6 * np.abs(expected).max(axis=1)).all()  # DJI rounds its decoder to six digits
    assert_allclose(conversion("xyz", name).evaluate(expected / 100), COLOURS, atol=5e-6)


@pytest.mark.parametrize(
    ("name", "builtin", "adaptation"),
    [
        ("acescct", "ACEScct_to_ACES2065-1", "none"),
        ("acescc", "ACEScc_to_ACES2065-1", "none"),
        ("apple-log2", "APPLE_LOG-APPLEWG_to_ACES2065-1", "bradford"),
        ("red-logfilm", "RED_REDLOGFILM-RWG_to_ACES2065-1", "bradford"),
        ("sony-slog3-venice", "SONY_SLOG3-SGAMUT3.CINE-VENICE_to_ACES2065-1", "cat02"),
        ("sony-slog3-venice-sgamut3", "SONY_SLOG3-SGAMUT3-VENICE_to_ACES2065-1", "cat02"),
        ("acescg", "ACEScg_to_ACES2065-1", "none"),
        ("apple-log", "APPLE_LOG_to_ACES2065-1", "bradford"),
        ("arri-logc3", "ARRI_ALEXA-LOGC-EI800-AWG_to_ACES2065-1", "cat02"),
        ("arri-logc4", "ARRI_LOGC4_to_ACES2065-1", "cat02"),
        ("canon-log2", "CANON_CLOG2-CGAMUT_to_ACES2065-1", "cat02"),
        ("canon-log3", "CANON_CLOG3-CGAMUT_to_ACES2065-1", "cat02"),
        ("panasonic-vlog", "PANASONIC_VLOG-VGAMUT_to_ACES2065-1", "bradford"),
        ("red-log3g10", "RED_LOG3G10-RWG_to_ACES2065-1", "bradford"),
        ("sony-slog3", "SONY_SLOG3-SGAMUT3.CINE_to_ACES2065-1", "cat02"),
        ("sony-slog3-sgamut3", "SONY_SLOG3-SGAMUT3_to_ACES2065-1", "cat02"),
    ],
)
def test_cameras_reach_aces_as_in_opencolorio(name, builtin, adaptation):
    expected = COLOURS.astype(np.float32)
    processor = ocio.Config.CreateRaw().getProcessor(ocio.BuiltinTransform(builtin))
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(expected)
    ours = conversion(name, "aces2065-1").with_settings({"adaptation": adaptation}).evaluate(COLOURS)
    if name == "acescc":  # OpenColorIO clamps this one
        ours = np.maximum(ours, 0)
    assert (np.abs(ours - expected).max(axis=1) <= 1e-4 * np.abs(expected).max(axis=1)).all()


def test_each_spelling_names_one_space():
    for named in SPACES.values():
        assert all(find_named_space(spelling) is named for spelling in (named.name.upper(), *named.aliases))
    assert len({fold(name) for name in SPACES}) == len(SPACES)


@pytest.mark.parametrize("name", SPACES)
def test_any_finite_value_stays_finite(name):
    extremes = np.array([-1e30, -1.0, 0.0, 1e-30, 1.0, 3.0, 1e30])
    colours = np.stack(np.meshgrid(extremes, extremes, extremes), axis=-1)
    assert np.isfinite([find_space(name).decode(colours), find_space(name).encode(colours)]).all()


@pytest.mark.parametrize(
    ("primaries", "message"),
    [
        (Primaries((0.2, 0.2), (0.3, 0.3), (0.4, 0.4)), "one line"),
        (Primaries((0.64, 0.33), (0.3, 0.6), (0.15, 0.06), (0.1, 0.8)), "outside the triangle"),
    ],
)
def test_impossible_primaries_are_refused(primaries, message):
    with pytest.raises(InputError, match=message):
        _ = primaries.to_xyz


@pytest.mark.parametrize("name", ["gamma:2.2", "gamma2.2", "Gamma 2.2", "gamma-2.2", "2.2"])
def test_a_gamma_is_found_as_people_type_it(name):
    assert find_transfer(name) == Gamma(2.2)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("S-Log2", "sony-slog2"),
        ("N-Log", "nikon-nlog"),
        ("F-Log2 C", "fujifilm-flog2c"),
        ("C-Log", "canon-log"),
        ("V-Log L", "panasonic-vlog"),
    ],
)
def test_a_camera_is_found_as_people_type_it(typed, name):
    assert find_named_space(typed).name == name


@pytest.mark.parametrize("name", ["D-Log M", "dji-dlog-m", "D-Cinelike", "Z-Log2", "GP-Log"])
def test_a_space_that_we_lack_leads_to_the_lut_stage_not_to_another_curve(name):
    with pytest.raises(InputError, match=r'lutgen has no .*type = "lut"'):
        find_named_space(name)


def test_so_does_a_curve_that_we_lack():
    with pytest.raises(InputError, match="no formula for D-Log M"):
        find_transfer("dlog-m")
