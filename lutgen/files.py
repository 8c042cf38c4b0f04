"""Reading what users saved, and writing outputs whole or not at all."""

import codecs
import errno
import os
import re
import shutil
import stat
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from lutgen.errors import InputError, InputWarning, shorten
from lutgen.scratch import Move, clear_abandoned, journal, scratch_folder, sync, sync_folders, temporary_folder

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SETTINGS_WORD = re.compile(r"""'[^'\n]*+'|"[^"\n]*+"|#.*|[^\s"'#]+""")  # a string, a comment or a bare word


def path_list(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """For arguments that take one path or several."""
    return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def relative_path(path: Path, folder: Path) -> str | None:
    """With forward slashes; None if the two are on different drives."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return None


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's contents; a file of more than `limit` bytes is refused unread."""
    # Pipes and devices report no size, so the read is bounded too.
    return read_head(path, limit + 1, limit)


def read_head(path: Path, count: int, limit: int) -> bytes:
    """The first `count` bytes of a file that may be at most `limit` bytes long."""
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                data = file.read() if path.is_file() and size < count else file.read(count)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror})") from None
    raise InputError(f"{path}: larger than the limit of {limit / 2**20:g} MiB for this kind of file")


def _encoding(data: bytes) -> str:
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None):
        return marked
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if not data.isascii():  # which spares a large LUT a copy
            data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_text(data: bytes) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows Latin-1."""
    data = data.removeprefix(codecs.BOM_UTF8)
    text = data.decode(_encoding(data), "replace")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # a doubled mark; the end-of-file mark of DOS
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: Path, limit: int) -> str:
    return decode_text(read_bytes(path, limit))


def read_settings(path: Path, limit: int) -> str:
    """The text of a TOML or JSON file, with a warning if a name in it depends on a code page that nothing states."""
    data = read_bytes(path, limit)
    text = decode_text(data)
    words = (word for word in _SETTINGS_WORD.findall(text) if not word.isascii() and word[0] != "#")
    if not text.isascii() and _encoding(data) == "cp1252" and (word := next(words, None)):
        quoted = shorten(word.strip("'\""))
        guess = f"is not UTF-8, so it was read as Western text, with {quoted} in it"
        warnings.warn(f"{path}: {guess}; if that is garbled, save the file as UTF-8", InputWarning, stacklevel=1)
    return text


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "free some space, or choose another folder" if is_full else "choose another folder"
        raise InputError(f"{path}: cannot write there ({error.strerror or error}); {fix}") from None


def _real_place(path: Path) -> Path:
    """Where the file will lie. A link is written through, not replaced."""
    with _reporting(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
        return path.resolve()


def _scratch_beside(path: Path, stack: ExitStack) -> Path:
    """A folder on the same file system as `path`, so that a rename out of it is atomic."""
    with _reporting(path):
        return stack.enter_context(scratch_folder(_real_place(path).parent))


def _keep_private(scratch: Path, path: Path) -> None:
    """What replaces a private file is private while it is written, too."""
    if path.exists() and not path.stat().st_mode & stat.S_IROTH:
        with suppress(OSError):
            scratch.chmod(scratch.stat().st_mode & ~(stat.S_IRWXG | stat.S_IRWXO))


def _finish(move: Move) -> None:
    sync(move.staged)
    with suppress(OSError):  # there is no old file, or the file system has no modes
        shutil.copymode(move.path, move.staged)


def check_writable(path: Path) -> None:
    """Fail before the work starts, not after it."""
    clear_abandoned(_real_place(path).parent)
    with ExitStack() as stack:
        _scratch_beside(path, stack)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` only if the block succeeds.

    Call `check_writable` once before a job: listing the folder for each frame of a sequence would be slow.
    """
    with ExitStack() as stack:
        move = Move(_scratch_beside(path, stack) / path.name, _real_place(path))
        _keep_private(move.staged.parent, path)
        yield move.staged
        with _reporting(path):
            _finish(move)
            move.staged.replace(move.path)
        sync_folders([move.path.parent])


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file, or leave them all as they were. If killed between two renames, the next run makes the rest."""
    with ExitStack() as stack:
        scratch: dict[Path, Path] = {}
        moves: dict[Path, Move] = {}
        for number, (path, data) in enumerate(contents.items()):
            place = _real_place(path)
            if place.parent not in scratch:
                clear_abandoned(place.parent)
                scratch[place.parent] = _scratch_beside(path, stack)
            move = moves[path] = Move(scratch[place.parent] / str(number), place)
            with _reporting(path):
                _keep_private(move.staged.parent, path)
                move.staged.write_bytes(data)
                _finish(move)
                if len(contents) > 1 and place.exists():
                    _keep_old(move)
        _move_all(moves)
        sync_folders(scratch)


@contextmanager
def as_scratch_files(contents: Mapping[Path, bytes]) -> Iterator[Path]:
    """A temporary folder that holds unwritten files under their names, for libraries that read only from disk."""
    with temporary_folder() as folder:
        for path, data in contents.items():
            (folder / path.name).write_bytes(data)
        yield folder


def _keep_old(move: Move) -> None:
    try:
        move.staged.with_suffix(".old").hardlink_to(move.path)
    except OSError:
        shutil.copy2(move.path, move.staged.with_suffix(".old"))


def _move_all(moves: Mapping[Path, Move]) -> None:
    try:
        with _reporting(next(iter(moves), Path())), journal(list(moves.values()) if len(moves) > 1 else []):
            for path, move in moves.items():
                with _reporting(path):
                    move.staged.replace(move.path)
    except BaseException:
        made = [move for move in moves.values() if not move.staged.exists()]
        for staged, path in made if len(made) < len(moves) else ():
            if staged.with_suffix(".old").exists():
                staged.with_suffix(".old").replace(path)
            else:
                path.unlink(missing_ok=True)
        raise


def refuse_overwriting(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Compares files, not names, so links and case-blind file systems cannot hide a clash."""

    def identity(path: Path) -> object:
        status = path.stat()
        return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()

    taken = {identity(path) for path in inputs if path.exists()}
    for path in outputs:
        if path.exists() and identity(path) in taken:
            raise InputError(f"{path}: is an input, and inputs are never overwritten; choose another output")
