"""Bake colour transforms into LUTs, configs and plugins, and measure the result.

The names here are the public interface. Each loads on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lutgen.version import __version__ as __version__

_MODULES = {
    "baking.bake": "bake Baked",
    "converting.convert": "convert",
    "baking.split": "split_curve",
    "design.curve": "design_curve",
    "design.primaries": "score_primaries",
    "design.primaries_search": "search_primaries add_primaries",
    "devices.base": "Target",
    "devices.flashing": "flash restore device_status",
    "errors": "LutgenError InputError CheckError",
    "applying.adaptive_gain": "GainRule",
    "applying.adaptive_gain_files": "adapt_gain bake_gain_bank",
    "analysis.analyze": "analyze",
    "applying.apply": "apply",
    "hdr_coding.decode": "decode",
    "hdr_coding.encode": "encode",
    "baking.shot_luts": "bake_shots",
    "library": "write_library",
    "listing": "list_items",
    "ocio.build": "write_config",
    "ocio.verification": "verify_config",
    "plugins.install": "install",
    "plugins.plugin": "write_plugin",
    "recipe.blending": "blend_recipes",
    "recipe.evaluation": "evaluate",
    "recipe.loading": "load_recipe",
    "recipe.model": "Recipe",
    "verification.difference": "diff",
    "verification.inspection": "inspect",
    "verification.lut_file": "verify",
    "verification.report": "write_report",
    "verification.result": "Verification",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if TYPE_CHECKING:
    from lutgen.analysis.analyze import analyze as analyze
    from lutgen.applying.adaptive_gain import GainRule as GainRule
    from lutgen.applying.adaptive_gain_files import adapt_gain as adapt_gain
    from lutgen.applying.adaptive_gain_files import bake_gain_bank as bake_gain_bank
    from lutgen.applying.apply import apply as apply
    from lutgen.baking.bake import Baked as Baked
    from lutgen.baking.bake import bake as bake
    from lutgen.baking.shot_luts import bake_shots as bake_shots
    from lutgen.baking.split import split_curve as split_curve
    from lutgen.converting.convert import convert as convert
    from lutgen.design.curve import design_curve as design_curve
    from lutgen.design.primaries import score_primaries as score_primaries
    from lutgen.design.primaries_search import add_primaries as add_primaries
    from lutgen.design.primaries_search import search_primaries as search_primaries
    from lutgen.devices.base import Target as Target
    from lutgen.devices.flashing import device_status as device_status
    from lutgen.devices.flashing import flash as flash
    from lutgen.devices.flashing import restore as restore
    from lutgen.errors import CheckError as CheckError
    from lutgen.errors import InputError as InputError
    from lutgen.errors import LutgenError as LutgenError
    from lutgen.hdr_coding.decode import decode as decode
    from lutgen.hdr_coding.encode import encode as encode
    from lutgen.library import write_library as write_library
    from lutgen.listing import list_items as list_items
    from lutgen.ocio.build import write_config as write_config
    from lutgen.ocio.verification import verify_config as verify_config
    from lutgen.plugins.install import install as install
    from lutgen.plugins.plugin import write_plugin as write_plugin
    from lutgen.recipe.blending import blend_recipes as blend_recipes
    from lutgen.recipe.evaluation import evaluate as evaluate
    from lutgen.recipe.loading import load_recipe as load_recipe
    from lutgen.recipe.model import Recipe as Recipe
    from lutgen.verification.difference import diff as diff
    from lutgen.verification.inspection import inspect as inspect
    from lutgen.verification.lut_file import verify as verify
    from lutgen.verification.report import write_report as write_report
    from lutgen.verification.result import Verification as Verification
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'lutgen' has no attribute {name!r}")
        return getattr(import_module(f"lutgen.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
