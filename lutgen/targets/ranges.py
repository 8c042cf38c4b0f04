"""A profile's range convention as a change to the recipe, so that the embedded recipe describes the file."""

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.conventions import conventional_range
from lutgen.recipe.model import Recipe
from lutgen.targets.profile import Profile


def with_ranges(recipe: Recipe, profile: Profile) -> tuple[Recipe, list[str]]:
    """The recipe in the profile's ranges, and notes for the user. A range that the recipe states is kept."""
    table = recipe.to_dict()
    settings: dict[str, object] = {}
    notes = []
    sides = ("source", recipe.source, profile.input_range), ("target", recipe.target, profile.output_range)
    for side, space, convention in sides:
        # A camera feeds its own log, whatever space had to be assumed for the LUT.
        fed = profile.sources if side == "source" and side in recipe.guessed else None
        needed = conventional_range(find_space(fed[0]) if fed else space, convention)
        if "range" in table[side] and space.range != needed:
            notes.append(
                f'{side}.range = "{space.range}" is kept, but the {profile.name} profile expects "{needed}"; '
                "leave the range out to follow the profile"
            )
        elif needed != "full":
            settings[f"{side}.range"] = needed
            if "bits" not in table[side]:
                settings[f"{side}.bits"] = profile.signal_bits
            elif space.bits != profile.signal_bits:
                notes.append(
                    f"{side}.bits = {space.bits} is kept, but the {profile.name} profile expects {profile.signal_bits}"
                )
    changed = recipe.with_settings(settings)
    if profile.output_range == "broadcast" and changed.target.has_headroom and "super_whites" not in table["target"]:
        changed = changed.with_settings({"target.super_whites": True})
    for side, space in (("input", changed.source), ("output", changed.target)):
        if settings and space.range == "legal":
            black, white = (code << space.bits - 8 for code in (16, 235))
            notes.append(f"for {profile.name}, the {side} has black at {black} and white at {white} ({space.bits}-bit)")
        elif space.range == "expanded":
            notes.append(f"{profile.name} passes only video levels, so {space.name} is cut off above the code of white")
    return changed, notes
