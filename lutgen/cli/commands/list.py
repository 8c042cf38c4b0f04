from argparse import ArgumentParser, Namespace
from typing import Any

from lutgen.cli.console import print_json, print_table
from lutgen.cli.ocio_options import CONFIG_HELP
from lutgen.errors import InputError

_TOPICS = ("recipes", "spaces", "stages", "formats", "profiles")
PROFILE_COLUMNS = ("Format", "Size", "Bits", "Interpolation", "Input", "Output", "Name")
HELP = "list the recipes, spaces, stages, formats or profiles, or what an OCIO config holds"
EXAMPLE = "lutgen list stages"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "topic", nargs="?", metavar="TOPIC", choices=_TOPICS, help=f"{', '.join(_TOPICS)} (default: all, in brief)"
    )
    parser.add_argument("--config", help=f"list the spaces, displays, views and looks of {CONFIG_HELP}")


def profile_row(entry: dict[str, Any]) -> tuple[str, ...]:
    def cell(text: object, *keys: str) -> str:
        return f"{text}{'?' if set(keys) & set(entry['unconfirmed']) else ''}"

    return (
        entry["name"],
        cell(entry["file_formats"][0], "file_formats", "layouts"),
        cell(entry["size"], "size", "sizes"),
        cell(entry["bits"] or "float", "bits"),
        cell(entry["interpolation"], "interpolation"),
        cell(entry["input_range"], "input_range"),
        cell(entry["output_range"], "output_range"),
        cell(entry["name_length"] or "", "name_length", "alphanumeric_names"),
        entry["help"],
    )


def _print_config(options: Namespace) -> None:
    from lutgen.recipe.configs.listing import list_config

    if options.topic not in (None, "spaces"):
        raise InputError(f"a config has no {options.topic}; leave the topic out")
    listed = list_config(options.config)
    if options.json:
        print_json(listed[options.topic] if options.topic else listed)
        return
    print("Spaces, for --from and --to:")
    print_table([(each["name"], each["encoding"], ", ".join(each["roles"])) for each in listed["spaces"]], "  ")
    if options.topic:
        return
    print("\nDisplays and their views, for --display and --view:")
    for display in listed["displays"]:
        print("\n    ".join([f"  {display['name']}", *display["views"]]))
    if listed["looks"]:
        print("\nLooks, for --looks:")
        print_table([(look["name"], f"in {look['process_space']}") for look in listed["looks"]], "  ")
    if listed["context"]:
        print("\nContext variables and their defaults, for --context:")
        print_table([(name, "(none)" if value is None else value) for name, value in listed["context"].items()], "  ")


def run(options: Namespace) -> None:
    import json
    import textwrap

    from lutgen.listing import list_items

    if options.config is not None:
        return _print_config(options)
    topics = {topic: list_items(topic) for topic in ([options.topic] if options.topic else _TOPICS)}
    if options.json:
        print_json(topics[options.topic] if options.topic else topics)
    elif not options.topic:
        for topic, entries in topics.items():
            names = ", ".join(entry["name"] for entry in entries)
            print(textwrap.fill(f"{topic}: {names}", 100, subsequent_indent="  ", break_on_hyphens=False))
        print("\nFor details: lutgen list TOPIC")
    elif options.topic == "stages":
        for entry in topics["stages"]:
            print(f"{entry['name']}: {entry['help']}")
            for known in entry["parameters"]:
                shown = "not set" if known["default"] is None else json.dumps(known["default"])
                default = "required" if known["required"] else f"default: {shown}"
                print(f"  {known['name']:<14} {known['help']}\n  {'':<14}   {known['values']} ({default})")
            print()
    elif options.topic == "profiles":
        print_table([("", *PROFILE_COLUMNS, ""), *map(profile_row, topics["profiles"])])
        print("\n? marks what is unconfirmed. For a profile of your own: --for FILE.toml")
    else:
        print_table([(entry["name"], entry["summary"], entry["help"]) for entry in topics[options.topic]])
