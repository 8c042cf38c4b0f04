"""Opening configs and their archives, with errors that name the file."""

import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.errors import InputError, unknown
from lutgen.files import read_text

OCIO_ERRORS = (ocio.Exception, ocio.ExceptionMissingFile)
CONFIG_NAME = "config.ocio"
ARCHIVE_NAME = "config.ocioz"
BUILTIN = "ocio://"
ACES_NAMES = ("aces_interchange", "ACES2065-1", "ACES - ACES2065-1", "lin_ap0", "Linear ACES")
XYZ_NAMES = ("cie_xyz_d65_interchange", "CIE-XYZ-D65", "CIE XYZ-D65 - Display-referred")
"""The interchange roles, and the names that their spaces had before there were such roles."""
_MAX_CONFIG_BYTES = 2**26
_MAX_UNPACKED_BYTES = 2**32


def reason(error: Exception) -> str:
    return " ".join(str(error).split())[:300]


def config_from_environment() -> str:
    if not (name := os.environ.get("OCIO", "").strip()):
        raise InputError('the config "env" stands for the environment variable OCIO, which is not set')
    return name


def builtin_name(name: str) -> str:
    """With its version, since "latest" is another config in the next OpenColorIO."""
    known = [BUILTIN + entry for entry in ("studio-config-latest", "cg-config-latest", "default")]
    known += [BUILTIN + entry for entry in ocio.BuiltinConfigRegistry()]
    if name.lower() not in known:
        raise unknown("built-in config", name, known)
    return str(ocio.ResolveConfigPath(name.lower()))


def open_builtin(name: str) -> Any:
    return ocio.Config.CreateFromFile(builtin_name(name))


def open_config(path: Path, label: object, *, any_encoding: bool = False, validate: bool = True) -> Any:
    """As a host opens it. With `any_encoding`, text in a Windows code page is converted, so it can be written again."""
    if not path.is_file():
        advice = f"is a folder; name the {CONFIG_NAME} in it" if path.is_dir() else "no such file"
        raise InputError(f"{label}: {advice}")
    ocio.ClearAllCaches()  # it remembers LUT files by path, and ours get rewritten
    try:
        if any_encoding:
            config = ocio.Config.CreateFromStream(read_text(path, _MAX_CONFIG_BYTES))
            config.setWorkingDir(str(path.parent.resolve()))
        else:
            config = ocio.Config.CreateFromFile(str(path.absolute()))
        if validate:
            config.validate()
    except (*OCIO_ERRORS, UnicodeDecodeError) as error:
        advice = " Set its variables in the environment first." if "cannot be resolved" in str(error) else ""
        raise InputError(f"{label}: OpenColorIO cannot load it: {reason(error)}{advice}") from None
    return config


def unpack(archive: Path, folder: Path) -> Path:
    """Extract an .ocioz into the folder, and return the path of its config."""
    if not archive.is_file():
        raise InputError(f"{archive}: no such file")
    try:
        with zipfile.ZipFile(archive) as contents:
            if sum(member.file_size for member in contents.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{archive}: unpacks to more than the limit of {_MAX_UNPACKED_BYTES >> 30} GiB")
            contents.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{archive}: not a readable .ocioz archive ({reason(error)})") from None
    if not (folder / CONFIG_NAME).is_file():
        raise InputError(f"{archive}: holds no {CONFIG_NAME}")
    return folder / CONFIG_NAME
