import json
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from lutgen.cli.commands.flash import PASSWORD_VARIABLE, password_for
from lutgen.errors import InputError

if TYPE_CHECKING:
    from lutgen.devices.simulators.base import Simulator

HELP = "run a stand-in for a LUT box on this machine, to rehearse `flash`"
EXAMPLE = "lutgen simulate colorbox --port 8080 --fault corrupt"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", metavar="KIND", help="colorbox or teranex-mini")
    add("--port", type=int, default=0, help="on 127.0.0.1 (default: a free one)")
    add("--live-port", metavar="PORT", type=int, default=0, help="a ColorBox's WebSocket (default: a free one)")
    add("--user", help=f"demand this login; the password is asked for, or read from {PASSWORD_VARIABLE}")
    add(
        "--fault",
        dest="faults",
        metavar="NAME[:N]",
        action="append",
        default=[],
        help="go wrong at the Nth chance: refuse, stall, cut, corrupt, vanish and more; repeatable",
    )


def run(options: Namespace) -> None:
    import time

    from lutgen.devices.simulators import find_simulator

    kind = find_simulator(options.kind)
    login = None if options.user is None else (options.user, password_for(options.user) or "")
    with kind(port=options.port, live_port=options.live_port, login=login, faults=options.faults, report=_say) as box:
        place = {"device": box.name, "host": box.host} | ({"live_port": box.live_port} if box.has_live_port else {})
        flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in place.items())
        print(json.dumps(place) if options.json else flags, flush=True)  # one line, since the command runs on
        _say("Give those options to `lutgen flash`. Type rows of 'r g b' (0 to 1) to see the picture. Ctrl-C stops.")
        with suppress(KeyboardInterrupt):
            _answer_colours(box, options.json)
            while True:
                time.sleep(3600)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _answer_colours(box: "Simulator", as_json: bool) -> None:
    import signal

    from lutgen.files import decode_text
    from lutgen.formats.text.columns import RGB, parse_columns

    if hasattr(signal, "SIGTTIN"):  # a background job that reads the terminal would be stopped
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with suppress(OSError):
        for line in filter(bytes.strip, sys.stdin.buffer if sys.stdin else ()):
            try:
                for row in box.apply(parse_columns(decode_text(line), "standard input", RGB)):
                    print(json.dumps(row.tolist()) if as_json else " ".join(f"{x:.10g}" for x in row), flush=True)
            except InputError as error:
                _say(f"lutgen: {error}")
