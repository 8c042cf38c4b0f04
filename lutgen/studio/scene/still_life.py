"""A ray-traced table with a colour chart, six skin tones, and a grey and a chrome ball. Light is in Rec.2020."""

from typing import Any

import numpy as np

from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.transfers import srgb_decode
from lutgen.studio.scene.backdrop import TOP, Floats, backdrop, look_up, mixed, ramp, rgb
from lutgen.verification.everyday import chart_reflectances

WIDTH, HEIGHT = 1280, 720
_EYE, _WALL = rgb(0, 1.25, -6.0), 2.4
_VIEW_WIDTH, _HORIZON = 0.92, 0.35  # at a distance of 1; and the eye's level, as a share from the top
_KEY = rgb(-0.5, 0.62, -0.6) / np.float32(np.linalg.norm([-0.5, 0.62, -0.6]))
_FILL = 0.16
_FROM_REC709 = PRIMARIES["rec709"].matrix_to(PRIMARIES["rec2020"]).T
_SKIN = [(236, 200, 178), (222, 176, 146), (198, 148, 112), (166, 116, 84), (128, 84, 60), (88, 57, 43)]
_CHROME = 7
_BALLS = [
    *((rgb(-1.2 + 0.48 * n, 0.195, -1.95 - 0.08 * np.sin(n / 5 * np.pi)), 0.195) for n in range(6)),
    (rgb(0.42, 0.42, 0.35), 0.42),
    (rgb(1.95, 0.46, -0.1), 0.46),
]
_COLOURS = np.vstack([srgb_decode(np.array(_SKIN) / 255) @ _FROM_REC709, [[0.18] * 3] * 2]).astype(np.float32)
_PATCHES = (chart_reflectances() @ _FROM_REC709).reshape(4, 6, 3)[::-1].astype(np.float32)
_CHART_CORNER, _PATCH, _BORDER = rgb(-2.42, 0.0, 0.1), 0.3, 0.16  # the border is in patches
_ACROSS = rgb(np.cos(0.2), 0, np.sin(0.2))
_UP = rgb(-np.sin(0.2) * np.sin(0.16), np.cos(0.16), np.cos(0.2) * np.sin(0.16))
_FACING = np.cross(_UP, _ACROSS)
_TABLE, _CHART, _BEHIND = -1, -2, -3
_EDGE_SAMPLES = ((-0.125, -0.375), (0.375, -0.125), (0.125, 0.375), (-0.375, 0.125))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("...c,...c->...", first, second))


def _on_chart(origins: Floats, rays: Floats) -> tuple[Floats, Floats, Floats]:
    """How far each ray goes to the chart's plane, and where it lands, in patches."""
    facing = rays @ _FACING
    distance = (_CHART_CORNER - origins) @ _FACING / np.where(np.abs(facing) < 1e-6, np.float32(1e-6), facing)
    across, up = (((origins - _CHART_CORNER) @ axis + distance * (rays @ axis)) / _PATCH for axis in (_ACROSS, _UP))
    return distance, across - _BORDER, up - _BORDER


def _within_chart(across: Floats, up: Floats) -> Floats:
    return np.asarray(np.minimum(3 - np.abs(across - 3), 2 - np.abs(up - 2)) + _BORDER)


def _nearest(origins: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """How far each ray goes, and what it hits."""
    distance = np.where(rays[:, 2] > 0.01, (_WALL - origins[..., 2]) / np.maximum(rays[:, 2], 0.01), np.float32(1e3))
    hit = np.full(len(rays), _BEHIND, np.int8)

    def offer(thing: int, found: Floats, is_hit: Any) -> None:
        closer = is_hit & (found > 1e-3) & (found < distance)
        distance[closer], hit[closer] = found[closer], thing

    offer(_TABLE, -origins[..., 1] / np.minimum(rays[:, 1], -1e-6), rays[:, 1] < 0)
    found, across, up = _on_chart(origins, rays)
    offer(_CHART, found, _within_chart(across, up) > 0)
    for number, (centre, radius) in enumerate(_BALLS):
        along = _dot(centre - origins, rays)
        chord = radius**2 - _dot(centre - origins, centre - origins) + along**2
        offer(number, along - np.sqrt(np.maximum(chord, 0)), chord > 0)
    return distance, hit


def _shade(points: Floats, normals: Floats, own: int) -> tuple[Floats, Floats]:
    """The shares of the key light and of the room's light that reach these points."""
    key, room = np.ones((2, len(points)), np.float32)
    for number, (centre, radius) in enumerate(_BALLS):
        if number != own:
            toward = centre - points
            along, squared = toward @ _KEY, _dot(toward, toward)
            miss = (np.sqrt(np.maximum(squared - along**2, 0)) - radius) / np.maximum(along, 1e-3)
            key *= np.where(along > 0, ramp(miss, -0.22, 0.22), 1)
            room *= 1 - np.clip(_dot(toward, normals) * radius**2 / squared**1.5, 0, 1)
    distance, across, up = _on_chart(points, _KEY)
    key *= np.where(distance > 0, ramp(_within_chart(across, up) / np.maximum(distance, 1e-3), 0.6, -0.6), 1)
    return key, room


class _Scene:
    def __init__(self) -> None:
        from scipy.ndimage import gaussian_filter

        self.sharp = backdrop()
        small = self.sharp.reshape(-1, 4, self.sharp.shape[1] // 4, 4, 3).mean((1, 3))
        self.soft, self.diffuse = (gaussian_filter(small, (*blur, 0)) for blur in ((9, 2.4), (22, 22)))

    def light(self, origins: Floats, rays: Floats, wall: Floats, bounces: int) -> Floats:
        distance, hit = _nearest(origins, rays)
        points, light = origins + rays * distance[:, None], np.zeros_like(rays)
        for thing in np.unique(hit).tolist():
            chosen = hit == thing
            at, ray = points[chosen], rays[chosen]
            if thing == _BEHIND:
                light[chosen] = self._surroundings(at, ray, wall)
            elif thing == _CHART:
                light[chosen] = self._chart(at)
            elif thing == _TABLE:
                light[chosen] = self._table(at, ray, bounces)
            else:
                light[chosen] = self._ball(thing, at, ray, bounces)
        return light

    def _surroundings(self, points: Floats, rays: Floats, wall: Floats) -> Floats:
        """The wall or, for rays that miss it, a dim room with the key light's soft box."""
        box = (ramp(rays @ _KEY, 0.955, 0.965) * 9) if wall is self.sharp else ramp(rays @ _KEY, 0.6, 1.0) * 0.4
        room = rgb(0.05, 0.052, 0.062) * (0.5 + 2.2 * np.abs(rays[:, 1]))[:, None] + box[:, None]
        on_wall = ramp(points[:, 1], TOP + 0.6, TOP) * ramp(np.abs(points[:, 0]), 7, 5) * (rays[:, 2] > 0.01)
        return mixed(room, look_up(wall, points[:, 0], points[:, 1]), on_wall)

    def _chart(self, points: Floats) -> Floats:
        """Evenly lit, so that each patch gives its own reflectance."""
        _, across, up = _on_chart(points, _FACING)
        patch = _PATCHES[np.clip(up, 0, 3).astype(int), np.clip(across, 0, 5).astype(int)]
        is_patch = (np.maximum(np.abs(across % 1 - 0.5), np.abs(up % 1 - 0.5)) < 0.43) & (
            _within_chart(across, up) > _BORDER
        )
        return np.where(is_patch[:, None], patch, np.float32(0.012))

    def _table(self, points: Floats, rays: Floats, bounces: int) -> Floats:
        key, room = _shade(points, rgb(0, 1, 0), _TABLE)
        x, z = points[:, 0], points[:, 2]
        pool = 0.12 + np.exp(-(((x + 0.2) / 3.0) ** 2) - ((z + 1.0) / 1.9) ** 2)
        grain = 1 + 0.07 * np.sin(46 * z + 3 * np.sin(1.3 * x + 5 * z)) + 0.08 * np.sin(13 * z + 2 * np.sin(0.8 * x))
        light = rgb(0.062, 0.052, 0.046) * (grain * pool * (0.7 * key + 0.3) * room)[:, None]
        if bounces:
            sheen = 0.02 + 0.27 * (1 + rays[:, 1]) ** 5
            light += sheen[:, None] * self.light(points, rays * rgb(1, -1, 1), self.soft, 0)
        return np.asarray(light)

    def _ball(self, number: int, points: Floats, rays: Floats, bounces: int) -> Floats:
        centre, radius = _BALLS[number]
        normals = (points - centre) / np.float32(radius)
        cosine = -_dot(rays, normals)
        mirrored = rays + 2 * cosine[:, None] * normals
        if number == _CHROME:
            if not bounces:  # the table sees only its underside, which mirrors the table
                return np.full_like(points, 0.02)
            # Near its rim the whole wall is squeezed into a few pixels, which would sparkle.
            sharp, soft = (self.light(points, mirrored, wall, 0) for wall in (self.sharp, self.soft))
            return 0.8 * mixed(soft, sharp, ramp(cosine, 0.55, 0.7))
        key, room = _shade(points, normals, number)
        is_skin = number < len(_SKIN)
        wrap = rgb(0.3, 0.22, 0.19) if is_skin else rgb(0.1, 0.1, 0.1)  # red goes furthest under skin
        lit = np.maximum((normals @ _KEY)[:, None] + wrap, 0) / (1 + wrap)
        lit = lit * ramp(lit, -0.25, 0.3) * key[:, None] + (_FILL * room * (0.62 + 0.38 * normals[:, 1]))[:, None]
        behind = look_up(self.diffuse, points[:, 0] + 3.2 * mirrored[:, 0], np.full(len(points), 1.5))
        rim = behind * (ramp(mirrored[:, 2], -0.3, 1) * ramp(mirrored[:, 1], -0.5, 0.2))[:, None]
        gloss = (0.2 if is_skin else 0.02) * key * np.exp(14 * (mirrored @ _KEY - 1))
        return np.asarray(
            _COLOURS[number] * (lit + 0.3 * rim) + gloss[:, None] + 0.22 * rim * (1 - cosine[:, None]) ** 3
        )

    def pixels(self, columns: Floats, rows: Floats) -> Floats:
        scale = _VIEW_WIDTH / WIDTH
        parts = [(columns + 0.5 - WIDTH / 2) * scale, (_HORIZON * HEIGHT - rows - 0.5) * scale, np.ones(len(rows))]
        rays = np.stack(parts, -1).astype(np.float32)
        rays /= np.sqrt(_dot(rays, rays))[:, None]
        bands = np.array_split(rays, len(rays) // 2**16 + 1)  # which stay in the processor's cache
        return np.concatenate([self.light(_EYE, band, self.sharp, 1) for band in bands])


def render() -> Floats:
    """Shape (HEIGHT, WIDTH, 3), with the grey card at 0.18."""
    from scipy.ndimage import gaussian_filter, maximum_filter, minimum_filter

    scene, (rows, columns) = _Scene(), np.indices((HEIGHT, WIDTH))
    light = scene.pixels(columns.ravel(), rows.ravel()).reshape(HEIGHT, WIDTH, 3)
    level = light.sum(-1) + 0.01
    edges = maximum_filter(level, 3) > 1.35 * minimum_filter(level, 3)
    light[edges] = np.mean([scene.pixels(columns[edges] + x, rows[edges] + y) for x, y in _EDGE_SAMPLES], 0)
    return np.asarray(np.maximum(0.985 * light + 0.015 * gaussian_filter(light, (5, 5, 0), truncate=3), 0))
