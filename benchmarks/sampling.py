"""Direct Sampling against MPSlib, on one synthetic 128 × 128 training image.

MPSlib needs NumPy 1, so it runs in an environment of its own:

python3 -m venv mps && mps/bin/pip install scikit-mps "numpy<2"
python benchmarks/sampling.py mps/bin/python
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter
from timing import machine

from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.generators.sampling.sampler import Focus, Sampler
from stormlift.engine.storms.generators.sampling.training import Scale
from stormlift.engine.study.sampling_settings import SamplingSettings
from stormlift.engine.synthetic.example import region

SIDE, NEIGHBOURS, FRACTION, FIELDS = 128, 24, 0.3, 5
THRESHOLDS, LAGS = (0.05, 0.01), (1, 4, 16)
GEOMETRY = region(SIDE, SIDE, 1)

# Distance 2 is the mean absolute difference. Only the simulation's own CPU time is counted.
_MPSLIB = """
import resource, sys
import mpslib, numpy as np
image, (n, places, t, seed) = np.load("image.npy"), map(float, sys.argv[1:])
run = mpslib.mpslib(
    method="mps_genesim", n_cond=int(n), n_max_ite=int(places), n_max_cpdf_count=1,
    distance_measure=2, distance_max=t, distance_pow=0, n_real=1, rseed=int(seed),
    simulation_grid_size=np.array([*image.shape, 1]), verbose_level=-1,
)
run.ti = image[..., None]
before = resource.getrusage(resource.RUSAGE_CHILDREN)
run.run(silent=True)
after = resource.getrusage(resource.RUSAGE_CHILDREN)
np.savez("made.npz", field=np.squeeze(run.sim), seconds=sum(after[:2]) - sum(before[:2]))
"""


def training_image() -> Floats:
    """Uniform scores of a Gaussian field with features of several sizes."""
    random = np.random.default_rng(0)
    field = sum(
        size**1.5 * gaussian_filter(random.normal(size=(SIDE, SIDE)), size) for size in (1, 3, 8)
    )
    return Scale.of(np.asarray(field)).shares(np.asarray(field))


def theirs(python: str, image: Floats, threshold: float, seed: int) -> tuple[Floats, float]:
    arguments = map(str, (NEIGHBOURS, FRACTION * image.size, threshold, seed))
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "image.npy"), image)
        subprocess.run([python, "-c", _MPSLIB, *arguments], cwd=folder, check=True)
        with np.load(Path(folder, "made.npz")) as made:
            return made["field"], float(made["seconds"])


def ours(image: Floats, threshold: float, seed: int, passes: int = 0) -> tuple[Floats, float]:
    """With no travel limit, as in MPSlib. The time includes laying out the training image."""
    settings = SamplingSettings(
        ds_neighbours=NEIGHBOURS,
        ds_threshold=threshold,
        ds_fraction=FRACTION,
        ds_passes=passes,
        ds_travel=1e5,
    )
    began = time.process_time()
    storm = image.reshape(1, 1, -1).astype(np.float32)
    sampler = Sampler(storm, GEOMETRY, settings, np.empty((image.size, 0)))
    everywhere, free = np.ones(image.size, bool), np.full_like(storm[0], np.nan)
    field, _ = sampler.sample(0, free, Focus(everywhere, everywhere), np.random.default_rng(seed))
    return field.reshape(SIDE, SIDE), time.process_time() - began


def variogram(fields: Floats) -> Floats:
    both = np.stack([fields, np.swapaxes(fields, -1, -2)])
    return np.array([np.mean((both[..., lag:] - both[..., :-lag]) ** 2) for lag in LAGS])


def main(python: str) -> None:
    image = training_image()
    ours(image, 0.5, 0)  # Compiles the kernel.
    print(machine())
    print(f"| t | Program | CPU s a field | Faster by | Variogram error at {LAGS} cells |")
    programs: dict[str, Callable[[Floats, float, int], tuple[Floats, float]]] = {
        "MPSlib": partial(theirs, python),
        "stormlift": ours,
        "stormlift, one pass": partial(ours, passes=1),
    }
    for t in THRESHOLDS:
        # They take turns, and the median counts, so that a busy spell favours none.
        turns = [[run(image, t, 1 + k) for run in programs.values()] for k in range(FIELDS)]
        times = np.median([[seconds for _, seconds in turn] for turn in turns], axis=0)
        for index, (name, seconds) in enumerate(zip(programs, times, strict=True)):
            fields = np.array([turn[index][0] for turn in turns])
            errors = ", ".join(f"{e:+.0%}" for e in variogram(fields) / variogram(image) - 1)
            print(f"| {t} | {name} | {seconds:.3f} | {times[0] / seconds:.1f}× | {errors} |")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).absolute()))
