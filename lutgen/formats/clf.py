"""The Academy's Common LUT Format, version 3."""

import hashlib
from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

from lutgen.errors import InputError
from lutgen.formats.base import Format, Header
from lutgen.formats.capacity import Capacity
from lutgen.formats.clf_reader import read_clf
from lutgen.formats.stamp import ascii_line
from lutgen.formats.text.numbers import decimal, format_rows
from lutgen.lut.chain import Chain
from lutgen.lut.formulas import CameraLog, Power, ToedPower
from lutgen.lut.nodes import Affine, Clamp, HalfLut1D, Log, Lut1D, Lut3D, Node, TableNode


def _element(tag: str, body: str, attributes: str = "") -> str:
    return f'<{tag} inBitDepth="32f" outBitDepth="32f"{attributes}>\n{body}</{tag}>\n'


def _table(node: TableNode) -> str:
    if isinstance(node, Lut3D):
        tag, rows = "LUT3D", node.blue_fastest()
        attributes = f' interpolation="{"trilinear" if node.trilinear else "tetrahedral"}"'
        shape = node.table.shape
    else:
        tag, attributes = "LUT1D", ' halfDomain="true"' if isinstance(node, HalfLut1D) else ""
        rows = node.table[:, :1] if (node.table == node.table[:, :1]).all() else node.table
        shape = rows.shape
    array = f'<Array dim="{" ".join(map(str, shape))}">\n{format_rows(rows, node.decimals).decode()}</Array>\n'
    return _element(tag, array, attributes)


def _per_channel(tag: str, **settings: Sequence[float]) -> str:
    lines = [" ".join(f'{key}="{decimal(values[c])}"' for key, values in settings.items()) for c in range(3)]
    if len(set(lines)) == 1:
        return f"<{tag} {lines[0]}/>\n"
    return "".join(f'<{tag} channel="{name}" {line}/>\n' for name, line in zip("RGB", lines, strict=True))


def _formula(node: CameraLog | Power | ToedPower) -> str:
    if isinstance(node, CameraLog):
        toe = {"linSideBreak": node.cut, "linearSlope": node.toe_slope} if node.cut and node.toe_slope else {}
        log = {"logSideSlope": node.gain, "logSideOffset": node.offset}
        linear = {"linSideSlope": node.scale, "linSideOffset": node.shift}
        styles = ("cameraLinToLog", "cameraLogToLin") if toe else ("linToLog", "logToLin")
        settings = _per_channel("LogParams", base=(2, 2, 2), **log, **linear, **toe)
        return _element("Log", settings, f' style="{styles[node.inverse]}"')
    if isinstance(node, Power):
        style = {"clamp": "basic", "mirror": "basicMirror", "pass": "basicPassThru"}[node.negatives]
        settings = _per_channel("ExponentParams", exponent=node.exponents)
    else:
        style = "monCurveMirror" if node.mirrored else "monCurve"
        settings = _per_channel("ExponentParams", exponent=node.exponents, offset=node.offsets)
    return _element("Exponent", settings, f' style="{style}{"Rev" if node.inverse else "Fwd"}"')


def _operator(node: Node) -> str:
    if isinstance(node, Lut1D | Lut3D) and not node.has_unit_domain:
        scale = 1 / np.subtract(node.high, node.low)
        return _operator(Affine.scaling(scale, -scale * node.low)) + _table(node)
    if isinstance(node, TableNode):
        return _table(node)
    if isinstance(node, Affine):
        rows = np.column_stack([node.matrix, node.offset]) if any(node.offset) else node.matrix
        text = "".join(" ".join(map(decimal, row)) + "\n" for row in rows)
        return _element("Matrix", f'<Array dim="3 {rows.shape[1]}">\n{text}</Array>\n')
    if isinstance(node, Clamp):
        ends = [(name, end) for name, end in (("min", node.low), ("max", node.high)) if end is not None]
        values = [(f"{name}{side}Value", decimal(end)) for side in ("In", "Out") for name, end in ends]
        return _element("Range", "".join(f"<{tag}>{value}</{tag}>\n" for tag, value in values))
    if isinstance(node, Log):
        settings = (
            f'<LogParams base="2" logSideSlope="{decimal(node.gain)}" logSideOffset="{decimal(node.offset)}" '
            f'linSideSlope="{decimal(node.scale)}" linSideOffset="{decimal(node.shift)}"/>\n'
        )
        return _element("Log", settings, f' style="{"logToLin" if node.inverse else "linToLog"}"')
    if isinstance(node, CameraLog | Power | ToedPower):
        return _formula(node)
    raise InputError(f"a CLF cannot hold a {node.describe()}")


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    body = "".join(map(_operator, chain.nodes or (Affine(np.eye(3)),)))
    # Hosts cache by id, so it follows the contents.
    identity = hashlib.sha256(body.encode()).hexdigest()[:32]
    lines = [escape(line, quote=False) for line in header.comments("").splitlines()]
    text = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<ProcessList compCLFversion="3" id="lutgen-{identity}" name="{escape(ascii_line(header.title))}">\n'
        + "".join(f"<Description>{line}</Description>\n" for line in lines)
        + f"{body}</ProcessList>\n"
    )
    return {path: text.encode("ascii")}


FORMATS = (
    Format(
        "clf",
        (".clf",),
        "Common LUT Format 3: curves, matrices and cubes in one file; the most accurate",
        Capacity(("chain", "1d+3d+1d", "shaper+3d", "3d", "1d"), states_domain=True),
        _write,
        read_clf,
    ),
    Format("ctf", (".ctf",), "Autodesk's and OpenColorIO's superset of CLF", Capacity(("chain",)), None, read_clf),
)
