"""The independent programs that run a LUT for the verifier."""

import codecs
import re
import shutil
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, argument
from lutgen.files import read_head, write_files
from lutgen.formats import find_format
from lutgen.formats.base import Header, LutFile
from lutgen.formats.limits import MAX_LUT_BYTES
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Interpolation, Lut3D
from lutgen.lut.ocio_bridge import (
    MAX_OCIO_CUBE,
    chain_runner,
    load_files,
    processor_for,
    run_processor,
    with_interpolation,
)
from lutgen.scratch import temporary_folder
from lutgen.verification.samples import blocks, even_points

Engine: TypeAlias = Callable[[Array, Interpolation], Array]
"""Runs a LUT on signals of shape (count, 3)."""

_FFMPEG_WIDTH = 1024


class Started(NamedTuple):
    run: Engine
    name: str
    notes: tuple[str, ...] = ()


def _ocio_engine(group: Any) -> Engine:
    processor = lru_cache(1)(lambda interpolation: processor_for(with_interpolation(group, interpolation)))
    return lambda signals, interpolation: run_processor(processor(interpolation), signals)


def chain_engine(chain: Chain) -> Engine:
    """OpenColorIO running tables that are already in memory, with the interpolation that it is given."""
    free = Chain(tuple(replace(node, trilinear=False) if isinstance(node, Lut3D) else node for node in chain.nodes))
    runners: dict[Interpolation, Callable[[Array], Array]] = {}

    def run(signals: Array, interpolation: Interpolation) -> Array:
        if (runner := runners.get(interpolation)) is None:
            runners.clear()  # first, so that two copies of a large cube are never held
            runner = runners[interpolation] = chain_runner(free, interpolation)
        return runner(signals)

    return run


def _ocio_reading(paths: Sequence[Path], chain: Chain, ours: Engine) -> Engine | str:
    """OpenColorIO's own reading of the files if it agrees with ours; else whether it "refuses" or "misreads" them."""
    try:
        theirs = _ocio_engine(load_files(paths))
    except InputError:
        return "refuses"
    low, high = np.array([[0.0] * 3, [1.0] * 3]) if chain.domain is None else chain.domain
    nodes = chain.node_inputs()
    nodes = np.empty((0, 3)) if nodes is None else nodes.reshape(-1, 3)
    # OpenColorIO's quick logs and powers are good to a few parts in 10,000.
    same = all(
        np.allclose(theirs(signals, "tetrahedral"), ours(signals, "tetrahedral"), rtol=1e-3, atol=2e-4)
        for signals in (low + (high - low) * even_points(2048), *(nodes[part] for part in blocks(len(nodes))))
    )
    return theirs if same else "misreads"


def _is_fault_of_writer(lut: LutFile, ours: Engine) -> bool:
    """Whether OpenColorIO goes wrong on these tables even as lutgen writes them, so that no editor is to blame."""
    write = find_format(lut.format).write
    if write is None or lut.stamp is None or any(lut.video_range):
        return False
    with temporary_folder() as folder:
        paths = [Path(folder, path.name) for path in lut.paths]
        try:
            write_files(write(paths[-1], lut.chain, Header("", stamp=lut.stamp)))
        except InputError:
            return False
        return isinstance(_ocio_reading(paths, lut.chain, ours), str)


def _irregularities(lut: LutFile) -> list[str]:
    head = read_head(lut.path, 2**16, MAX_LUT_BYTES)
    signs = {
        "video-range flags": any(lut.video_range),
        "byte-order mark": head.startswith(codecs.BOM_UTF8),
        "UTF-16": b"\0" in head,
        "CR line ends": b"\r" in head and b"\n" not in head,
        "decimal commas": re.search(rb"(?m)^[ \t]*-?\d+,\d+[ \t;]", head),
        "comments after numbers": re.search(rb"(?m)^[-+.\d \t]{1,200}\d[ \t]{0,9}#", head),
        "TITLE beside Resolve's keywords": lut.format == "cube-resolve" and re.search(rb"(?im)^TITLE", head),
        f"size above {MAX_OCIO_CUBE}": lut.chain.cube and lut.chain.cube.size > MAX_OCIO_CUBE,
    }
    return [name for name, found in signs.items() if found]


def ocio_engine(lut: LutFile) -> Started:
    """OpenColorIO on the file itself, or, where it cannot read that rightly, on the tables that lutgen finds there."""
    import PyOpenColorIO

    name, ours = f"OpenColorIO {PyOpenColorIO.__version__}", chain_engine(lut.chain)
    from_ours = f"{name}, from lutgen's reading of the file"
    if not find_format(lut.format).ocio_reads:
        return Started(ours, from_ours)
    reading = _ocio_reading(lut.paths, lut.chain, ours)
    if not isinstance(reading, str):
        return Started(reading, name)
    if _is_fault_of_writer(lut, ours):
        return Started(_ocio_engine(load_files(lut.paths)), name)
    reasons = f" ({', '.join(found)})" if (found := _irregularities(lut)) else ""
    note = (
        f"OpenColorIO {reading} {lut.path.name}{reasons}, so the figures are for lutgen's reading of it; "
        "for hosts that use OpenColorIO, `lutgen convert` it to a .clf"
    )
    return Started(ours, from_ours, (note,))


def ffmpeg_engine(lut: LutFile) -> Started:
    program = shutil.which("ffmpeg")
    if program is None:
        raise InputError(f"ffmpeg is not on PATH; install it, or use {argument('engine', 'ocio')}")
    tables = lut.chain.tables
    if lut.path.suffix.lower() != ".cube" or len(tables) != 1 or not tables[0].has_unit_domain or any(lut.video_range):
        raise InputError(f"{lut.path}: FFmpeg reads only a plain .cube rightly; use {argument('engine', 'ocio')}")
    data = lut.path.read_bytes()  # a report runs it again, when an unwritten file's copy is gone

    def run(signals: Array, interpolation: Interpolation) -> Array:
        if not len(signals):
            return signals
        height = -(-len(signals) // _FFMPEG_WIDTH)
        planes = np.zeros((3, height * _FFMPEG_WIDTH), dtype="<f4")
        planes[:, : len(signals)] = signals.T[[1, 2, 0]]
        raw = ["-f", "rawvideo", "-pix_fmt", "gbrpf32le"]
        effect = f"lut3d=lut.cube:interp={interpolation}" if lut.chain.cube else "lut1d=lut.cube:interp=linear"
        source = [*raw, "-s", f"{_FFMPEG_WIDTH}x{height}", "-i", "-"]
        command = [program, "-v", "error", *source, "-vf", effect, *raw, "-"]
        # A copy under a fixed name keeps the user's path out of FFmpeg's filter syntax.
        with temporary_folder() as folder:
            Path(folder, "lut.cube").write_bytes(data)
            done = subprocess.run(command, input=planes.tobytes(), capture_output=True, cwd=folder, check=False)
        if done.returncode or len(done.stdout) != planes.nbytes:
            reason = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise InputError(f"{lut.path}: FFmpeg cannot apply it: {reason}")
        return np.frombuffer(done.stdout, "<f4").reshape(3, -1)[[2, 0, 1], : len(signals)].T.astype(np.float64)

    return Started(run, "FFmpeg")


ENGINES = {"ocio": ocio_engine, "ffmpeg": ffmpeg_engine}


def combined(engines: Sequence[Engine], outputs: int) -> Engine:
    """Several LUTs side by side, for a recipe with more than three outputs."""
    if len(engines) == 1:
        return engines[0]
    return lambda signals, interpolation: np.hstack([run(signals, interpolation) for run in engines])[:, :outputs]
