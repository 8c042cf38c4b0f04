"""Reading what users saved, and writing outputs whole or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lutgen.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def path_list(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """For arguments that take one path or several."""
    return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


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


def decode_text(data: bytes) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows Latin-1."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding:
        text = data.decode(encoding, "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # a doubled mark; the end-of-file mark of DOS
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: Path, limit: int) -> str:
    return decode_text(read_bytes(path, limit))


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """A folder on the same file system as `path`, so that a rename out of it is atomic."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
        folder = Path(tempfile.mkdtemp(prefix=".lutgen-", dir=path.resolve().parent))
    except OSError as error:
        raise _unwritable(path, error) from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write there ({error.strerror or error}); choose another folder")


def check_writable(path: Path) -> None:
    """Fail before the work starts, not after it."""
    with _scratch_beside(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` only if the block succeeds."""
    with _scratch_beside(path) as folder:
        yield folder / path.name
        try:
            (folder / path.name).replace(path.resolve())
        except OSError as error:
            raise _unwritable(path, error) from None


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file, or leave them all as they were."""
    with ExitStack() as stack:
        scratch = {path: stack.enter_context(_scratch_beside(path)) for path in contents}
        replaced: list[Path] = []
        path = Path()
        try:
            for path, data in contents.items():
                (scratch[path] / "new").write_bytes(data)
                if path.exists():
                    shutil.copymode(path, scratch[path] / "new")
                    if len(contents) > 1:
                        shutil.copy2(path, scratch[path] / "old")
            for path in contents:
                (scratch[path] / "new").replace(path.resolve())
                replaced.append(path)
        except BaseException as error:
            if len(replaced) < len(contents):
                for done in replaced:
                    _restore(done.resolve(), scratch[done] / "old")
            if isinstance(error, OSError):
                raise _unwritable(path, error) from None
            raise


@contextmanager
def as_scratch_files(contents: Mapping[Path, bytes]) -> Iterator[Path]:
    """A temporary folder that holds unwritten files under their names, for libraries that read only from disk."""
    with tempfile.TemporaryDirectory(prefix="lutgen-") as folder:
        for path, data in contents.items():
            Path(folder, path.name).write_bytes(data)
        yield Path(folder)


def _restore(path: Path, backup: Path) -> None:
    if backup.exists():
        backup.replace(path)
    else:
        path.unlink()


def refuse_overwriting(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Compares files, not names, so links and case-blind file systems cannot hide a clash."""

    def identity(path: Path) -> object:
        status = path.stat()
        return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()

    taken = {identity(path) for path in inputs if path.exists()}
    for path in outputs:
        if path.exists() and identity(path) in taken:
            raise InputError(f"{path}: is an input, and inputs are never overwritten; choose another output")
