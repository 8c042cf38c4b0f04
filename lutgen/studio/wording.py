"""The library's messages and figures, in the words of the page."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lutgen.verification.result import Verification

_JUST_VISIBLE, _HARD_TO_SEE = 1.0, 3.0  # ΔE ITP, which assumes the most critical viewing
# fmt: off
_CONTROLS = {
    "source": "Source", "input_range": "File range", "layer": "Layer", "target": "Display", "format": "Format",
    "size": "Size", "host": "Address", "slot": "Slot", "user": "User", "cube_only": "Cube only",
}
# fmt: on


def as_control(name: str, value: object) -> str:
    """An argument as the page's control for it or, where it has none, as the command's flag."""
    if name in _CONTROLS:
        return f"“{_CONTROLS[name]}”" if value is None or value is True else f"“{_CONTROLS[name]}: {value}”"
    if isinstance(value, dict):
        return ", ".join(f"“{key}: {item}”" for key, item in value.items())
    flag = f"--{'no-' * (value is False)}{ {'backup': 'restore'}.get(name, name).replace('_', '-') }"
    return f"the command's {flag}" + ("" if value is None or isinstance(value, bool) else f" {value}")


def in_print(text: str) -> str:
    return text.replace("cd/m2", "cd/m²").replace("add “", "choose “")


def verdict(measured: "Verification") -> dict[str, Any]:
    figures = measured.figures[measured.interpolation]
    overall, everyday = figures.delta_e, figures.groups["everyday"]
    if overall.max < _JUST_VISIBLE:
        words = "No colour is visibly different from what you set up."
    else:
        if everyday.max < _JUST_VISIBLE:
            words = "Skin, sky and chart colours look just as you set them up."
        elif everyday.mean < _JUST_VISIBLE:
            shown = "only side by side" if everyday.max < _HARD_TO_SEE else "in a few of them"
            words = f"Skin, sky and chart colours are close to what you set up: a difference shows {shown}."
        else:
            words = "Skin, sky and chart colours differ visibly from what you set up."
        words += f" The largest error is on a {figures.worst.colour}."
    is_good = not measured.warnings and everyday.mean < _JUST_VISIBLE
    return {
        "is_good": is_good,
        "headline": "Verified" if is_good else "Verified, with a warning",
        "words": words,
        "warnings": [f"It {warning}" for warning in measured.warnings],
        "figures": {
            name: vars(spread) for name, spread in (("Skin, sky and chart", everyday), ("All colours", overall))
        },
        "method": f"{measured.shape}, run in OpenColorIO ({measured.interpolation})",
    }
