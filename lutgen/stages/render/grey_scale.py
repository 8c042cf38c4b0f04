"""The sigmoid's settings for each kind of source and display, before the user's controls."""

import math
from typing import NamedTuple

from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import HDR_GREY

SDR_PEAK = 100.0
USUAL_MASTER = 1000.0
_ROOMY_DISPLAY = 400.0  # cd/m²: from here up, a master's grey is shown as it was graded


class GreyScale(NamedTuple):
    mid: float
    """Where grey lands, as a share of the display's range of light."""
    contrast: float
    toe: float
    shoulder: float


def _peak(display: Space) -> float:
    """An SDR signal is the same however bright its display is."""
    return max(display.peak, SDR_PEAK) if display.is_hdr else SDR_PEAK


def for_scene(display: Space) -> GreyScale:
    """Grey is 10.4 cd/m² in SDR and 18.5 at 1000 cd/m², which `for_master` brings back to SDR's."""
    grey = min(10.4 * (_peak(display) / SDR_PEAK) ** 0.25, HDR_GREY)
    return GreyScale(grey / _peak(display), contrast=1.27, toe=1.75, shoulder=-0.3)


def for_master(grey: float, white: float, display: Space) -> GreyScale:
    """For a master with this grey and this brightest level, in cd/m². In SDR, 26 cd/m² lands on 14."""
    shown = grey * min(1.0, _peak(display) / min(white, _ROOMY_DISPLAY)) ** 0.45
    mid = min(shown / _peak(display), 0.5)
    if display.is_hdr:
        return GreyScale(mid, contrast=1.0, toe=0.0, shoulder=0.0)
    # A dim master's highlights must still come near white. A bright one's are held back less, to spare the faces.
    stops = math.log2(USUAL_MASTER / white)
    return GreyScale(mid, contrast=1.06, toe=0.0, shoulder=min(0.6 * stops, 1.5) if stops > 0 else 0.15 * stops)
