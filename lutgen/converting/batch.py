"""Converting many LUT files, each on its own, into one folder."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lutgen.converting.build import Converted
from lutgen.converting.convert import convert
from lutgen.errors import InputError, LutgenError
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting
from lutgen.formats import find_format, is_lut_path
from lutgen.formats.base import split_id
from lutgen.names import file_stem, unique_names
from lutgen.progress import Progress, silent
from lutgen.targets.profile import load_profile


def convert_each(
    inputs: PathLike | Sequence[PathLike], folder: PathLike, *, progress: Progress = silent, **options: Any
) -> dict[Path, Converted | LutgenError]:
    """The result for each input, or the error that stopped it alone. An input may be a folder of LUTs.

    `options` are those of `convert`. The files are .cube unless a profile or a format says otherwise.
    """
    paths, folder = list(dict.fromkeys(lut for path in path_list(inputs) for lut in _luts(path))), Path(folder)
    profile = None if options.get("profile") is None else load_profile(options["profile"])
    format = find_format(options.get("format") or (profile.file_formats[0] if profile else "cube"))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder for the converted LUTs")
    check_writable(folder / "lut" if folder.is_dir() else folder)
    folder.mkdir(exist_ok=True)
    stems = unique_names(_stems(paths), profile.file_stem if profile else None)
    originals = [split_id(path)[0] for path in paths]
    results: dict[Path, Converted | LutgenError] = {}
    for number, (path, stem) in enumerate(zip(paths, stems, strict=True)):
        progress(f"converting {path.name}", number / len(paths))
        output = folder / f"{stem}{format.extensions[0]}"
        try:
            refuse_overwriting(originals, [output])
            results[path] = convert(path, output, **options)
        except LutgenError as error:
            is_named = path.name in str(error) or output.name in str(error)
            results[path] = error if is_named else type(error)(f"{path}: {error}")
        except OSError as error:
            results[path] = InputError(f"{path}: {error.strerror or error}")
    return results


def _luts(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # macOS leaves a hidden ._NAME beside each file on a card.
    found = sorted(file for file in path.iterdir() if is_lut_path(file) and not file.name.startswith("."))
    if not found:
        raise InputError(f"{path}: holds no LUT files")
    return found


def _stems(paths: list[Path]) -> list[str]:
    """Each file keeps its name; look.cube beside look.3dl keeps its old extension in it too."""
    parts = [split_id(path) for path in paths]
    stems = [f"{file.stem}-{file_stem(wanted)}" if wanted else file.stem for file, wanted in parts]
    counts = Counter(stem.lower() for stem in stems)
    return [
        stem if counts[stem.lower()] == 1 else f"{stem}-{file.suffix[1:].lower()}"
        for stem, (file, _) in zip(stems, parts, strict=True)
    ]
