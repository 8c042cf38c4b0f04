"""A finished picture from scene light or from an HDR master, made only of curves and matrices."""

from lutgen.stages.render.stage import Render

STAGE = Render
