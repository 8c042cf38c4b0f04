"""10-bit VP9, which PyAV's wheel cannot encode, from an installed FFmpeg. It codes pixels only; times stay here."""

import io
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import av

from lutgen.errors import InputError, argument
from lutgen.media.ffmpeg import local, open_input
from lutgen.media.video_codecs import CODECS
from lutgen.media.ycbcr import planes_of

if TYPE_CHECKING:
    from lutgen.media.video_writer import VideoOutput


def needs_program(codec: str, bits: int) -> bool:
    if codec != "vp9" or bits == 8:
        return False
    return all(each.name != "yuv420p10le" for each in av.Codec(CODECS[codec].encoder, "w").video_formats or ())


def find_program() -> str | None:
    return shutil.which("ffmpeg")


class Vp9Program:
    """Stands in for a stream's `encode`, but gives all its packets at the end."""

    def __init__(self, plan: "VideoOutput", coded: Path, stack: ExitStack) -> None:
        self._plan, self._coded, self._stack, self._stamps = plan, coded, stack, list[int]()
        width, height = plan.size
        tags = [
            "-colorspace",
            str(plan.codes.colorspace),
            "-color_range",
            "pc" if plan.coding.range == "full" else "tv",
        ]
        command = [find_program() or "ffmpeg", "-v", "quiet", "-f", "rawvideo", "-pix_fmt", plan.pixel_format, *tags]
        command += ["-s", f"{width}x{height}", "-framerate", str(plan.rate), "-i", "pipe:0", *tags]
        command += ["-c:v", CODECS["vp9"].encoder, "-f", "ivf"]
        command += [word for name, value in CODECS["vp9"].options.items() for word in (f"-{name}:v", value)]
        trial = subprocess.run([*command, "pipe:1"], input=bytes(width * height * 3), capture_output=True, check=False)
        if trial.returncode:
            raise InputError(f"{plan.path}: the installed FFmpeg cannot write 10-bit VP9; add {argument('depth', 8)}")
        self.template = stack.enter_context(av.open(io.BytesIO(trial.stdout), "r")).streams.video[0]
        # In its own session it does not see Ctrl-C, which would otherwise look like a failure to write.
        self._process = subprocess.Popen([*command, local(coded)], stdin=subprocess.PIPE, start_new_session=True)
        stack.callback(self._stop)

    def encode(self, frame: av.VideoFrame | None) -> Iterator[Any]:
        failure, pipe = InputError(f"{self._plan.path}: FFmpeg stopped early; is the disk full?"), self._process.stdin
        assert pipe
        try:
            if frame is not None:
                self._stamps.append(frame.pts or 0)
                self._tick = frame.time_base
                pipe.writelines(plane.tobytes() for plane in planes_of(frame))
                return
            pipe.close()
        except OSError:
            raise failure from None
        if self._process.wait():
            raise failure
        packets: Any = self._stack.enter_context(open_input(self._coded)).demux(video=0)
        for stamp, packet in zip(self._stamps, packets, strict=False):
            if packet.is_corrupt or not packet.size:
                raise failure
            packet.pts, packet.dts, packet.time_base = stamp, stamp, self._tick
            yield packet

    def _stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes its pipe, and waits
            pass
