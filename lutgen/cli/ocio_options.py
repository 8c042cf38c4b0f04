"""The flags that make a recipe from an OpenColorIO config."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lutgen.errors import InputError, shorten

if TYPE_CHECKING:
    from lutgen.recipe.model import Recipe

CONFIG_HELP = "an .ocio or .ocioz file, an ocio:// name, or env for $OCIO"
_NEED_CONFIG = ("display", "view", "looks", "context", "inverse")


def add_ocio(parser: ArgumentParser) -> None:
    about = "In place of a recipe. --from and --to then name spaces of the config; see `lutgen list --config CONFIG`."
    group = parser.add_argument_group("from an OpenColorIO config", about)

    def add(name: str, help: str, **how: object) -> None:
        # Under their own names, `call` would hand them to any function with such a parameter.
        shown = {} if how.get("action") == "store_true" else {"metavar": name.upper()}
        group.add_argument(f"--{name}", dest=f"ocio_{name}", help=help, **shown | how)  # type: ignore[arg-type]

    add("config", CONFIG_HELP)
    add("display", "with --view, in place of --to")
    add("view", "a view of that display")
    add("looks", "run first, in place of the view's own; commas between, and --looks=-NAME for an inverse")
    add("context", "set a context variable; repeatable", metavar="KEY=VALUE", action="append")
    add("inverse", "run it backwards, from the view or --to to --from", action="store_true")


def names_config(options: Namespace) -> bool:
    if getattr(options, "ocio_config", None) is not None:
        return True
    if stray := next((name for name in _NEED_CONFIG if getattr(options, f"ocio_{name}", None)), None):
        if getattr(options, "recipe", None) and not getattr(options, "source", None):
            raise InputError(f"--{stray} needs --config; for a recipe's ocio stage, write --set ocio.{stray}=...")
        raise InputError(f"--{stray} needs --config; for the config in $OCIO, write --config env")
    return False


def ocio_recipe(options: Namespace, other: object = None) -> "Recipe":
    """`other` is a recipe that the command names as well, which is a mistake. The caller applies --set."""
    from lutgen.recipe.from_ocio import from_ocio
    from lutgen.recipe.settings import parse_setting

    if other is not None:
        raise InputError(
            f"give {shorten(other)} or --config, not both; to mix them, save `lutgen show --config ...` and add stages"
        )
    if options.source is None:
        raise InputError("--config needs --from, a space of the config; see `lutgen list --config CONFIG`")
    pairs = [pair.partition("=") for pair in options.ocio_context or ()]
    if bad := next((key for key, equals, _ in pairs if not equals), None):
        raise InputError(f"--context {shorten(bad)}: write KEY=VALUE, such as SHOT=010")
    settings = dict(map(parse_setting, options.settings))
    return from_ocio(
        options.ocio_config,
        options.source,
        options.target,
        display=options.ocio_display,
        view=options.ocio_view,
        looks=options.ocio_looks,
        context={key: value for key, _, value in pairs},
        inverse=options.ocio_inverse,
        # These can say what an end is, where the config does not.
        settings={k: v for k, v in settings.items() if k.partition(".")[0] in ("source", "target") and v is not None},
    )
