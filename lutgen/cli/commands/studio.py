import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lutgen.cli.console import print_aside
from lutgen.cli.options import add_settings, grade_from, recipe_from
from lutgen.errors import InputError

HELP = "set up a look on a picture in your browser, then export it or flash it"
EXAMPLE = "lutgen studio camera A001_C003.mov --from vlog"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", metavar="RECIPE", nargs="?", help="a built-in name, a TOML file or a LUT file to start from")
    add("picture", metavar="PICTURE", nargs="?", help="a still, a sequence or a video (default: a generated scene)")
    add_settings(parser)
    add("--config", metavar="CONFIG", help="an OpenColorIO config whose views are offered as looks (default: $OCIO)")
    add("--port", type=int, help="on 127.0.0.1; 0 picks a free one (default: 8709, if it is free)")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")
    add("--backups", metavar="DIR", default="lutgen-backups", help="for what a flash replaces (default: %(default)s)")


def run(options: Namespace) -> None:
    import threading
    import webbrowser

    from lutgen.studio.opening import is_footage
    from lutgen.studio.scene import scene_light
    from lutgen.studio.server import listening, serve
    from lutgen.studio.session import open_session

    name, picture = options.recipe, options.picture
    if name is not None and picture is None and is_footage(Path(name)):
        name, picture = None, name
    elif name is not None and is_footage(Path(name)) and not is_footage(Path(picture)):
        raise InputError(f"{name} is a picture; name the recipe first")
    recipe = recipe_from(options, name) if name else None
    if recipe is None and (options.settings or grade_from(options)):
        raise InputError("--set and --cdl change a recipe; name one first, such as camera")
    spaces = {"source": options.source, "target": options.target}
    with (
        listening(options.port) as listener,
        open_session(recipe, picture, spaces, options.config, Path(options.backups)) as session,
    ):
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/{session.token}/"
        print(json.dumps({"address": address}) if options.json else address, flush=True)
        print_aside("The studio is at that address, for this machine alone. Ctrl-C stops it.")
        if options.browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        if picture is None:
            threading.Thread(target=scene_light, daemon=True).start()
        serve(session, listener)
