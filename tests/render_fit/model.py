"""lutgen/stages/render/colour.py over whole arrays, in a form that JAX compiles quickly and can differentiate."""

import jax
import jax.numpy as jnp
import numpy as np

from lutgen.stages.render.bend import Bend, bent, unbent
from lutgen.stages.render.colour import CEILING, OVERSHOOT, SPILL, TO_OPPONENT
from lutgen.stages.tone.curve import TOE_DELAY

_NARROWEST = 0.4  # a narrower bend would show as an edge, and need a long table


def first_guess():
    """Free numbers for a mild look. The chroma layers start a sixth of a turn apart, so that they see every hue."""
    cos, sin = np.cos(np.pi / 3), np.sin(np.pi / 3)
    turn = np.array([0, 0, cos, sin, -sin, cos])
    return {
        "inset": np.array([0.25, 0.2, 0.25, 0.22, 0.22, 0.2]),
        "bleach": np.array([[0, 0.3, -0.6], [2, 0.3, -0.6]]),
        "outset": np.full(6, -0.15),
        "chroma_matrices": np.array([[0, 0, 4, 0, 0, 4], turn, turn, -0.55 * turn]),
        "chroma_bends": np.tile([[-0.6, 0, 0.01], [0.6, 0, -0.01]], (3, 2, 1, 1)),
        "channel_matrices": np.outer([0.05, -0.05, -0.02], np.ones(6)),
        "channel_bends": np.array([[[low, 0.7, 0.6], [high, 0.7, -1]] for low, high in [(-4, -1), (-2, 0), (-1, 1)]]),
    }


def numbers(free):
    """The model's numbers. Whatever the free ones are, greys stay grey and every bend rises."""

    def keeping_grey(entries):
        rows = jnp.zeros((*entries.shape[:-1], 9)).at[..., [1, 2, 3, 5, 6, 7]].set(entries)
        rows = rows.reshape(*entries.shape[:-1], 3, 3)
        return rows + jnp.eye(3) * (1 - rows.sum(-1, keepdims=True))

    def bends(entries):
        return jnp.stack([entries[..., 0], _NARROWEST + jnp.exp(entries[..., 1]), jnp.exp(entries[..., 2])], -1)

    keeping_level = jnp.zeros((4, 9)).at[:, 0].set(1).at[:, [1, 2, 4, 5, 7, 8]].set(free["chroma_matrices"])
    return {
        "inset": keeping_grey(free["inset"]),
        "bleach": bends(free["bleach"]),
        "outset": keeping_grey(free["outset"]),
        "chroma_matrices": keeping_level.reshape(4, 3, 3),
        "chroma_bends": bends(free["chroma_bends"]),
        "channel_matrices": keeping_grey(free["channel_matrices"]),
        "channel_bends": bends(free["channel_bends"]),
    }


def render(model, light, tone):
    """Rec.2020 light over grey, shaped (3, count), to shares of the display's peak. `tone` holds a value per colour."""
    mid, contrast, toe, shoulder = tone
    inset = jnp.maximum(model["inset"] @ light, 1e-4)
    bleach = [Bend(*bend) for bend in model["bleach"]]
    opponent = TO_OPPONENT @ bent(mid + contrast * jnp.log((1 - SPILL) * inset + SPILL * inset.mean(0)), bleach)
    opponent = jnp.vstack([unbent(opponent[0], bleach) - mid, opponent[1:]]) / contrast

    def chroma_layer(values, layer):
        values, bends = layer[0] @ values, [Bend(*layer[1][:, number].T[..., None]) for number in range(2)]
        return jnp.vstack([values[0], bent(values[1:], bends) - bent(0.0, bends)]), None

    def channel_layer(values, layer):
        bends = [Bend(*bend) for bend in layer[1]]
        return unbent(layer[0] @ bent(values, bends), bends), None

    opponent = jax.lax.scan(chroma_layer, opponent, (model["chroma_matrices"][:-1], model["chroma_bends"]))[0]
    opponent = model["chroma_matrices"][-1] @ opponent
    over = contrast * opponent[0]
    near = jnp.exp(-jnp.abs(over))
    extra = jnp.where(over > 0, 2**shoulder - 1, (2**toe - 1) / (1 + TOE_DELAY * near))
    drift = jnp.log1p(extra * (1 - near) ** 2)
    log_share = -jax.nn.softplus(-mid - over - jnp.where(over > 0, drift, -drift)) - np.log(OVERSHOOT)
    level = log_share - jnp.log(-jnp.expm1(CEILING * log_share)) / CEILING
    logs = np.linalg.inv(TO_OPPONENT) @ jnp.vstack([level, opponent[1:]])
    logs = jax.lax.scan(channel_layer, logs, (model["channel_matrices"], model["channel_bends"]))[0]
    light = model["outset"] @ jnp.exp(logs)
    return OVERSHOOT * light / (1 + jnp.maximum(light, 1e-9) ** CEILING) ** (1 / CEILING)


def source_colour(model, shown):
    """`render` backwards, for a tone curve with no toe or shoulder: Rec.2020 light, at no particular level."""
    shown = shown / OVERSHOOT
    light = jnp.linalg.solve(model["outset"], shown / (1 - shown**CEILING) ** (1 / CEILING))

    def channel_layer(values, layer):
        bends = [Bend(*bend) for bend in layer[1]]
        return unbent(layer[0] @ bent(values, bends), bends), None

    def chroma_layer(values, layer):
        bends = [Bend(*layer[1][:, number].T[..., None]) for number in range(2)]
        return layer[0] @ jnp.vstack([values[0], unbent(values[1:] + bent(0.0, bends), bends)]), None

    logs = jnp.log(0.5 * (light + jnp.sqrt(light**2 + (2e-3 * light.max(0)) ** 2)))
    layers = jnp.linalg.inv(model["channel_matrices"]), model["channel_bends"]
    opponent = TO_OPPONENT @ jax.lax.scan(channel_layer, logs, layers, reverse=True)[0]
    share = jnp.minimum(OVERSHOOT * jnp.exp(-jax.nn.softplus(-CEILING * opponent[0]) / CEILING), 0.999) + 1e-9
    turns, contrast = jnp.linalg.inv(model["chroma_matrices"]), 1.15
    opponent = turns[-1] @ jnp.vstack([jnp.log(share / (1 - share)) / contrast, opponent[1:]])
    opponent = contrast * jax.lax.scan(chroma_layer, opponent, (turns[:-1], model["chroma_bends"]), reverse=True)[0]
    bleach = [Bend(*bend) for bend in model["bleach"]]
    logs = unbent(np.linalg.inv(TO_OPPONENT) @ jnp.vstack([bent(opponent[0], bleach), opponent[1:]]), bleach) / contrast
    # Logs are linearised a little way out, so that a colour far beyond reach still gives a slope to follow.
    spread = logs - logs.max(0)
    spilt = jnp.exp(jnp.maximum(spread, -2)) * (1 + jnp.minimum(spread + 2, 0))
    return jnp.linalg.solve(((1 - SPILL) * np.eye(3) + SPILL / 3) @ model["inset"], spilt)
