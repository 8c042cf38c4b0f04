"""The ready-made files: luts/ and ocio_configs/, each with its index."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from lutgen.baking.batch import memory_for
from lutgen.baking.build import BakeOptions, build
from lutgen.baking.split import curve_parts
from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.composite import PUBLISHED_CURVES
from lutgen.files import PathLike
from lutgen.ledger import holding
from lutgen.ocio.build import ConfigOptions, draft_config
from lutgen.ocio.folder import check_folder, update_folders, with_record
from lutgen.ocio.record import IndexRow, Record
from lutgen.plugins.nuke import gizmo_name
from lutgen.plugins.plugin import language_for
from lutgen.plugins.program import trace
from lutgen.processes import in_processes
from lutgen.progress import Progress, silent
from lutgen.recipe.configs.loading import CONFIG_NAME
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.targets.destination import find_destination

LUTS, CONFIGS, INDEX_NAME = "luts", "ocio_configs", "README.md"
MAIN_RECIPES = (
    "camera",
    "downmap-film",
    "downmap-live",
    "hdr10-to-sdr",
    "hlg-to-sdr",
    "sdr-to-hdr10",
    "pq-to-hlg",
    "hlg-to-pq",
    "logc4-to-rec709",
    "slog3-to-rec709",
    "upmap-live",
)
MAIN_CAMERAS = ("arri-logc4", "arri-logc3", "sony-slog3", "panasonic-vlog", "canon-log3", "apple-log")
"""These get a cube, which is three times the size of a CLF."""
MORE_CAMERAS = (
    "acescct",
    "blackmagic-film",
    "canon-log2",
    "davinci-intermediate",
    "dji-dlog",
    "fujifilm-flog2",
    "nikon-nlog",
    "red-log3g10",
)
PLUGIN_FOLDERS = {".dctl": "dctl", ".nk": "nuke", ".blink.nk": "nuke", ".gizmo": "gizmo", ".blink": "blink"}
# Both folders live in the repository, so the parts that few people use are kept small.
_CURVE_ROWS = 1024
_SPI_SIZE = 25
_STAGE_SIZE = 17

_FIGURES = (
    "Errors are in ΔE ITP, where 1 is just visible, as mean / 99th percentile / max over signals up to the input's "
    "peak, run in OpenColorIO with tetrahedral interpolation. `lutgen.json` holds the same rows for programs."
)
_GENERATED = "`lutgen library` writes this folder, so edits here do not last."


@dataclass(frozen=True)
class Item:
    path: str
    recipe: Recipe
    layout: str | None = None
    size: int | None = None


def _recipes(cameras: Iterable[str], others: Iterable[str]) -> list[Recipe]:
    looks = (load_recipe("camera", {"source": {"space": camera}}) for camera in cameras)
    return [*looks, *map(load_recipe, others)]


def lut_items() -> Iterator[Item]:
    others = [name for name in MAIN_RECIPES if name not in ("camera", "upmap-live")]  # the folders are full
    yield from (Item(f"cube/{recipe.name}.cube", recipe) for recipe in _recipes(MAIN_CAMERAS, others))
    # The config holds the other recipes' CLFs.
    looks = _recipes(MAIN_CAMERAS + MORE_CAMERAS, ["downmap-film"])
    yield from (Item(f"clf/{recipe.name}.clf", recipe) for recipe in looks)
    yield Item("spi/hdr10-to-sdr.spi3d", load_recipe("hdr10-to-sdr"), "shaper+3d", _SPI_SIZE)
    yield from _curve_items()


def plugin_items() -> Iterator[Item]:
    for recipe in map(load_recipe, MAIN_RECIPES):
        for kind, folder in PLUGIN_FOLDERS.items():
            yield Item(f"{folder}/{gizmo_name(recipe.name) if kind == '.gizmo' else recipe.name + kind}", recipe)


def _curve_items() -> Iterator[Item]:
    """Each composite curve from PQ and back, and its two halves for split grading."""
    for name in PUBLISHED_CURVES:
        sides = {"source": {"space": "rec2100-pq", "peak": find_space(name).peak}, "target": {"space": name}}
        parts = curve_parts({"format": RECIPE_FORMAT, "name": name, **sides})
        for part in ("encode", "decode", "encode-first"):
            yield Item(f"curves/{parts[part].name}.cube", parts[part], "1d", _CURVE_ROWS)
        # This half can be too steep at its foot for evenly spaced rows.
        yield Item(f"curves/{parts['encode-rest'].name}.clf", parts["encode-rest"])


def write_library(root: PathLike = ".", *, progress: Progress = silent) -> dict[Path, bytes]:
    """Regenerate `root`/luts and `root`/ocio_configs, both or neither, and return what was written."""
    luts, configs = Path(root, LUTS), Path(root, CONFIGS)
    with holding(luts), holding(configs):
        check_folder(luts, dict.fromkeys([INDEX_NAME, *(item.path for item in (*lut_items(), *plugin_items()))]))
        check_folder(configs, dict.fromkeys([INDEX_NAME, CONFIG_NAME]))
        files, record = _bake_luts(progress)
        draft = draft_config((), ConfigOptions(stage_size=_STAGE_SIZE), progress)
        folders = {
            luts: with_record(files | {INDEX_NAME: lut_index(record).encode()}, record),
            configs: with_record(draft.contents | {INDEX_NAME: config_index(draft.record).encode()}, draft.record),
        }
        update_folders(folders)
    return {folder / name: data for folder, contents in folders.items() for name, data in contents.items()}


def _bake_luts(progress: Progress) -> tuple[dict[str, bytes], Record]:
    items = [*lut_items(), *plugin_items()]
    made = in_processes(
        _make, items, progress, lambda item: f"writing {item.path}", lambda _, made: made, memory_for(None)
    )
    return dict(pair for files, _ in made for pair in files.items()), Record(index=tuple(row for _, row in made))


def _make(item: Item, progress: Progress) -> tuple[dict[str, bytes], IndexRow]:
    path, recipe = Path(item.path), item.recipe
    row = IndexRow(item.path, recipe.source.describe(), recipe.target.describe(), "the maths as source code")
    if language := language_for(path):
        return {item.path: language.write(trace(recipe)).text.encode()}, row
    lut = build(find_destination(recipe, path, None, None, item.layout), BakeOptions(item.size, progress=progress))
    result = lut.checked(f"the library was not written, for {item.path}").baked.verification
    assert result is not None
    files = {file.as_posix(): data for file, data in lut.files.items()}
    return files, replace(row.measured(result), shape=lut.baked.shape)


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = list(heading)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _file_table(entries: Iterable[IndexRow]) -> str:
    """Plugins have no table to measure, and so no column of errors."""
    rows = [
        (f"[{row.path}]({row.path})", row.input, row.output, *([row.delta_e.cells()] if row.delta_e else []))
        for row in entries
    ]
    return _table(("File", "Input", "Output", "Error")[: max(map(len, rows), default=None)], rows)


def lut_index(record: Record) -> str:
    sections = (
        (("cube",), "Cubes", "Plain 33³ `.cube` files, which every host and most boxes read."),
        (("clf",), "CLFs", "For OpenColorIO 2 and Resolve. They hold no cube, and so are almost exact."),
        (("spi",), "A shaper and a cube", "Apply the `_shaper.spi1d` beside it first, then the `.spi3d`."),
        (
            ("curves",),
            "Composite curves",
            "1D tables from PQ and back. For split grading, put an SDR grading tool "
            "between `encode-first` and `encode-rest`. `lutgen split` makes finer tables, and the decoder's halves.",
        ),
        (
            tuple(PLUGIN_FOLDERS.values()),
            "Plugins",
            "The maths itself, with sliders, for Resolve and Nuke. "
            "They were [measured in stand-ins](../docs/plugins.md#what-was-run), not in the hosts.",
        ),
    )
    others = (
        f"The CLFs of the other built-in recipes are in [{CONFIGS}/](../{CONFIGS}/{INDEX_NAME}). "
        "For any other camera, run `lutgen bake camera --from CAMERA`."
    )
    parts = ["# Ready-made LUTs and plugins", f"[How to load them](../docs/hosts.md). {others} {_GENERATED}", _FIGURES]
    for folders, title, advice in sections:
        entries = (entry for entry in record.index if entry.path.partition("/")[0] in folders)
        parts += [f"## {title}", advice, _file_table(entries)]
    return "\n\n".join(parts) + "\n"


def config_index(record: Record) -> str:
    rows = [
        (entry.name, entry.kind, entry.source, " + ".join(entry.targets), entry.inverse) for entry in record.recipes
    ]
    parts = [
        "# Ready-made OpenColorIO config",
        f"Set `OCIO` to the path of `{CONFIG_NAME}`. [What it holds](../docs/ocio.md). {_GENERATED}",
        "## Recipes",
        _table(("Name", "As a", "From", "To", "Inverse"), rows),
        "## Files",
        _FIGURES,
        f"A recipe is measured along its whole path through the config. Single stages have cubes of {_STAGE_SIZE}³ "
        "here; `lutgen config` makes them 33³. A `curve` table is measured on greys between its rows.",
        _file_table(record.index),
    ]
    return "\n\n".join(parts) + "\n"
