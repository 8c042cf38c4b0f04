"""Known grades recovered from pictures and from a chart, beside colour-science's polynomial colour correction."""

import tempfile
import time
from pathlib import Path

import colour
import numpy as np

import lutgen
from tests.matching.grades import GRADES, delta_e, pictures_for, read, save, two_charts, with_overlays
from tests.matching.test_tables import SPACES, table
from tests.support import through_ocio


def polynomial(before, after, terms):
    matrix = colour.characterisation.matrix_colour_correction_Cheung2004(before, after, terms)
    return lambda x: colour.apply_matrix_colour_correction(x, matrix, terms=terms).clip(0, 1)


def pictures(folder):
    print("Mean ΔE ITP of a 33³ cube in OpenColorIO against the true grade: the same picture / another\n")
    print("| Grade | 8-bit PNG | With overlays | JPEG 85 | Cubic polynomial, PNG | CPU s |\n|---|---|---|---|---|---|")
    lut = folder / "look.cube"
    for name, grade in GRADES.items():
        picture, other, space = pictures_for(grade)
        tests, graded = [(x[::3, ::3], grade(x[::3, ::3])) for x in (picture, other)], grade(picture)

        def errors(run, tests=tests):
            return " / ".join(f"{delta_e(run(x), truth).mean():.2f}" for x, truth in tests)

        cells, start = [], time.process_time()
        for kind, after in (("png", graded), ("png", with_overlays(graded)), ("jpg", graded)):
            files = save(folder / f"a.{kind}", picture), save(folder / f"b.{kind}", after)
            lutgen.match(*files, lut, source=space, target="srgb")
            cells.append(errors(lambda x: through_ocio(lut, x)))
        seconds = (time.process_time() - start) / 3
        peer = polynomial(picture.reshape(-1, 3), read(save(folder / "b.png", graded)).reshape(-1, 3), 20)
        print(f"| {name} | {' | '.join(cells)} | {errors(peer)} | {seconds:.1f} |", flush=True)


def charts(folder):
    _, light, first, second = two_charts()
    random = np.random.default_rng(0)
    before, after = (camera(light) + random.normal(0, 0.5 / 1023, light.shape) for camera in (first, second))
    recipe = lutgen.match(table(folder / "a.csv", before), table(folder / "b.csv", after), **SPACES).recipe
    others = random.dirichlet([0.2] * 24, 2000) @ light * 2 ** random.uniform(-2, 2, (2000, 1))
    print("\n24 patches with half a code of noise: the mean error in 10-bit codes on other colours, within 2 stops")
    for name, run in (("lutgen", recipe.evaluate), ("quadratic polynomial", polynomial(before, after, 10))):
        print(f"  {name}: {1023 * np.abs(run(first(others)) - second(others)).mean():.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pictures(Path(scratch))
        charts(Path(scratch))
