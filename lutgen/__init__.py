"""Bake colour transforms into LUTs, configs and plugins, and measure the result.

The public names are listed in __init__.pyi. Each loads on first use, so that the command line starts quickly.
"""

import lazy_loader

from lutgen.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
