"""Score or time conditional maxima: `conditioning.py table [FIELDS]`, or `... speed RSCRIPT`."""

import subprocess
import sys

import numpy as np
from threadpoolctl import threadpool_limits
from timing import best_of, machine

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.scores import crps
from stormlift.engine.dependence.max_stable import MaxStable
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.maxima.hitting import draw_hits, law_of, random_hits, storms_of
from stormlift.engine.runtime.tasks import run_tasks

GIVEN, DRAWS = 20, 50
PAPER = {2: (0.158, 0.237, 0.250), 4: (0.132, 0.182, 0.192), 6: (0.118, 0.173, 0.175)}
R_CALL = """suppressMessages(library(SpatialExtremes)); set.seed(1);
v <- scan(file("stdin"), quiet = TRUE); xy <- matrix(v[-(1:10)], ncol = 2, byrow = TRUE);
cat(system.time(condrmaxstab(1, xy[-(1:10), ], xy[1:10, ], v[1:10], cov.mod = "tpowexp",
  DoF = 3, nugget = 0, range = 3, smooth = 1))[["elapsed"]])"""


def square(random: np.random.Generator, count: int, side: float) -> Floats:
    return np.pad(side * random.random((count, 2)), [(0, 0), (0, 1)])


def scores(case: tuple[int, int]) -> list[float]:
    """Give CRPS on the paper's α-Fréchet scale, for the real, a drawn and a random partition."""
    (freedom, seed), random = case, np.random.default_rng(case)
    process = MaxStable(Dependence(Variogram(), freedom), square(random, 100, 1))
    truth, labels = process.unconditional()(random)
    gamma, given = process.gamma[:GIVEN, :GIVEN], truth[:GIVEN]
    law = law_of(gamma, process.freedom, given)
    real = np.unique(labels[:GIVEN], return_inverse=True)[1]
    draw, means = process.given(np.arange(GIVEN), given), []
    known = [storms_of(law, real, random) for _ in range(DRAWS)]
    drawn = draw_hits(gamma, process.freedom, given, DRAWS, seed).storms
    for hits in (known, drawn, random_hits(gamma, process.freedom, given, DRAWS, seed).storms):
        fields = np.array([draw(storms, random)[0] for storms in hits]) ** (1 / freedom)
        means.append(float(crps(fields, truth ** (1 / freedom))[GIVEN:].mean()))
    return means


def table(fields: int) -> None:
    for freedom, paper in PAPER.items():
        runs = np.array(list(run_tasks("", scores, [(freedom, seed) for seed in range(fields)])))
        again = runs[np.random.default_rng(0).integers(fields, size=(1000, fields))].mean(axis=1)
        means, errors = runs.mean(axis=0), (1 - again / again[:, 2:]).std(axis=0)
        names = "real", "drawn", "random"
        for name, mean, error, theirs in zip(names, means, errors, paper, strict=True):
            print(
                f"α = {freedom}, {name}: {mean:.3f}, gain {1 - mean / means[2]:.1%} ± {error:.1%}; "
                f"paper {theirs}"
            )


def speed(rscript: str) -> None:
    model, random = Dependence(Variogram("power", 3), 3), np.random.default_rng(0)

    def ours(points: Floats, frechet: Floats, count: int) -> None:
        process, given = MaxStable(model, points), len(frechet)
        hits = draw_hits(process.gamma[:given, :given], process.freedom, frechet, count, 0)
        draw = process.given(np.arange(given), frechet)
        list(run_tasks("", lambda n: draw(hits.storms[n], np.random.default_rng(n)), range(count)))

    few, many = square(random, 410, 10), square(random, 450, 10)
    ten = MaxStable(model, few[:10]).unconditional()(random)[0]
    fifty = MaxStable(model, many[:50]).unconditional()(random)[0]
    first = best_of(3, lambda: ours(few, ten, 1))
    hundred = best_of(3, lambda: ours(many, fifty, 100))
    numbers = " ".join(map(str, [*ten, *few[:, :2].ravel()]))
    command = [rscript, "-e", R_CALL.replace("\n", " ")]
    printed = subprocess.check_output(command, input=numbers, text=True)
    theirs = float(printed.split()[-1])
    print(f"{machine()}. condrmaxstab, one draw at 10 gauges: {theirs:.1f} s")
    print(f"ours: {first.wall:.3f} s ({first.cpu:.3f} CPU), {theirs / first.wall:.0f}× faster")
    print(
        f"100 draws at 50 gauges: {hundred.wall:.1f} s ({hundred.cpu:.1f} CPU), "
        f"{hundred.wall / theirs:.2f} of its one"
    )


if __name__ == "__main__":
    threadpool_limits(1)
    if sys.argv[1] == "speed":
        speed(sys.argv[2])
    else:
        table(int(sys.argv[2]) if sys.argv[2:] else 200)
