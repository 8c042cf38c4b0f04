"""Fit the render stage's colour model, and write its numbers: python -m tests.render_fit

It needs JAX, from `pip install -e .[fit]`, and takes a few minutes. Nothing in it is random but one seeded sample.
"""

import json
from dataclasses import replace

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from lutgen.colorimetry.catalogue import find_space
from lutgen.stages.render.colour import FITTED
from lutgen.stages.render.grey_scale import for_master, for_scene
from tests.render_fit.loss import case, like_rec709, loss
from tests.render_fit.model import first_guess, numbers

_gradient = jax.jit(jax.value_and_grad(loss, has_aux=True))


def minimise(function, x, steps):
    """BFGS. SciPy's gives up at the first rounding error of float32, which is three times as quick here as float64."""
    (value, slope), inverse_hessian = function(x), 0.02 * np.eye(x.size)
    for _ in range(steps):
        step = -inverse_hessian @ slope
        step *= min(1, 0.5 / np.abs(step).max())
        while not (trial := function(x + step))[0] <= value + 1e-4:
            step *= 0.3
        change = trial[1] - slope
        if (curvature := step @ change) > 1e-9:
            turn = np.eye(x.size) - np.outer(step, change) / curvature
            inverse_hessian = turn @ inverse_hessian @ turn.T + np.outer(step, step) / curvature
        x, (value, slope) = x + step, trial
    return x


def fit(free, cases, steps):
    start, unravel = ravel_pytree(free)
    cases = jax.device_put(cases)

    def log_loss(flat):
        (total, _), gradient = _gradient(unravel(flat.astype(np.float32)), cases)
        return np.log(float(total)), np.asarray(ravel_pytree(gradient)[0], float) / float(total)

    free = unravel(minimise(log_loss, np.asarray(start, float), steps).astype(np.float32))
    total, terms = _gradient(free, cases)[0]
    print(f"loss {total:.2f}:", ", ".join(f"{name} {value:.2f}" for name, value in terms.items() if value > 0.005))
    return jax.tree.map(np.asarray, free)


def main():
    sdr, hdr = find_space("rec709"), replace(find_space("p3-d65-pq"), peak=1000)
    scene, master = for_scene(sdr), for_master(26, 1000, sdr)
    models, free = {}, first_guess()
    # Each fit starts from the last. The aims come in once the picture is roughly right, and P3 is also fitted in HDR.
    for gamut, second, aims, steps, is_last in (
        ("rec709", master, (0.02, 0.02), 300, False),
        ("rec709", master, (1, 1), 1400, False),
        ("rec709", master, (1, 1), 400, True),
        ("p3-d65", for_scene(hdr), (1, 0), 400, True),
    ):
        cases = [case(True, scene, gamut, aims[0], is_last), case(False, second, gamut, aims[1], is_last)]
        if gamut != "rec709":
            cases[0] = like_rec709(cases[0], numbers(free))
        free = fit(free, cases, steps)
        models[gamut] = {name: np.asarray(part, float).round(6).tolist() for name, part in numbers(free).items()}
    tables = (
        f'"{gamut}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(part)}' for name, part in model.items()) + "\n}"
        for gamut, model in models.items()
    )
    FITTED.write_text("{" + ",\n".join(tables) + "}\n", "utf-8")


if __name__ == "__main__":
    main()
