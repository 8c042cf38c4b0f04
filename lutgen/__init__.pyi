# The public names. Type checkers read this file, and so does lazy-loader, which needs the imports relative.

from . import extend as extend
from .analysis.analyze import analyze as analyze
from .applying.adaptive_gain import GainRule as GainRule
from .applying.adaptive_gain_files import adapt_gain as adapt_gain
from .applying.adaptive_gain_files import bake_gain_bank as bake_gain_bank
from .applying.apply import apply as apply
from .baking.bake import bake as bake
from .baking.build import Baked as Baked
from .baking.clip_luts import bake_grades as bake_grades
from .baking.shot_luts import bake_shots as bake_shots
from .baking.split import split_curve as split_curve
from .converting.batch import convert_each as convert_each
from .converting.convert import convert as convert
from .design.curve import design_curve as design_curve
from .design.primaries import score_primaries as score_primaries
from .design.primaries_search import add_primaries as add_primaries
from .design.primaries_search import search_primaries as search_primaries
from .devices.base import Target as Target
from .devices.flashing import device_status as device_status
from .devices.flashing import flash as flash
from .devices.flashing import restore as restore
from .errors import CheckError as CheckError
from .errors import InputError as InputError
from .errors import LutgenError as LutgenError
from .hdr_coding.decode import decode as decode
from .hdr_coding.encode import encode as encode
from .library import write_library as write_library
from .listing import list_items as list_items
from .ocio.build import write_config as write_config
from .ocio.verification import verify_config as verify_config
from .plugins.install import install as install
from .plugins.plugin import write_plugin as write_plugin
from .recipe.blending import blend_recipes as blend_recipes
from .recipe.configs.listing import list_config as list_config
from .recipe.evaluation import evaluate as evaluate
from .recipe.from_ocio import from_ocio as from_ocio
from .recipe.functions import from_function as from_function
from .recipe.loading import load_recipe as load_recipe
from .recipe.model import Recipe as Recipe
from .verification.difference import diff as diff
from .verification.inspection import inspect as inspect
from .verification.lut_file import verify as verify
from .verification.report import write_report as write_report
from .verification.result import Verification as Verification

__version__: str
