"""Running FFmpeg, on local files only."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from lutgen.errors import InputError


def local(path: Path) -> str:
    """A path that FFmpeg cannot take for an option or an address."""
    return f"file:{path.absolute()}"


def reading(path: Path) -> list[str]:
    """The whitelist also binds whatever a playlist in the file points to."""
    return ["-protocol_whitelist", "file", "-i", local(path)]


@dataclass(frozen=True)
class Running:
    process: "subprocess.Popen[bytes]"
    log: IO[bytes]
    path: Path

    def complaint(self) -> str:
        """The first error that it logged, if any."""
        self.log.seek(0)
        line = self.log.readline(400).decode(errors="replace").strip()
        return line.rpartition("] ")[2].replace(f"{local(self.path)}: ", "")

    def finish(self, doing: str) -> None:
        if self.process.wait():
            raise InputError(f"{self.path}: FFmpeg cannot {doing} ({self.complaint() or 'it stopped early'})")


@contextmanager
def running(name: str, arguments: Sequence[str], path: Path) -> Iterator[Running]:
    """Start ffmpeg or ffprobe with pipes at both ends; it never outlives the block. Errors name `path`."""
    program = shutil.which(name)
    if program is None:
        raise InputError(f"{path}: video needs {name} on PATH; install FFmpeg, or use a sequence of pictures")
    command = [program, "-v", "error", *arguments]
    with tempfile.TemporaryFile() as log:
        # In its own session it does not see Ctrl-C, which would otherwise look like a damaged file.
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, start_new_session=True
        )
        try:
            yield Running(process, log, path)
        finally:
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()


def output_of(name: str, arguments: Sequence[str], path: Path, doing: str) -> bytes:
    with running(name, arguments, path) as program:
        output, _ = program.process.communicate()
        program.finish(doing)
    return output
