import numpy as np
import pytest

from stormlift.engine.storms.generators.sampling.scan import TOP_SCORE, Rules, visit
from stormlift.engine.storms.generators.sampling.training import Scale, lay_out, offsets_within

import slow
from records import rain


def cut_to_reach(stretches, cell, travel):
    kept = []
    for row, first, stop in stretches:
        near = [x for x in range(first, stop) if np.hypot(row - cell[1], x - cell[2]) <= travel]
        kept += [(row, near[0], near[-1] + 1)] if near else []
    return kept


@pytest.mark.parametrize("seed", range(21))
def test_the_kernel_copies_what_a_slow_obvious_version_copies(seed):
    random = np.random.default_rng(seed)
    storms, steps, rows, columns = random.integers((1, 1, 3, 4), (4, 4, 5, 7))
    n, power, weight = random.integers(1, 10), 1 + seed % 2, 0.5 * (seed % 3 == 0)
    if seed >= 16:  # Enough storms and neighbours for several vectors and partial sums.
        storms, steps, n = 9, 2, 18 + seed % 16 * 3
    t, f = random.choice([0, 0.0513, 0.1527]), random.choice([0.07, 0.3, 1])
    travel = 2.5 if seed % 4 < 2 else np.inf
    values = rain(seed, (40, rows, columns))[: storms * steps].reshape(storms, steps, rows, -1)
    scores, labels = Scale.of(values).scores(values), random.integers(2, size=(rows, columns))
    training = lay_out(scores, np.ones((rows, columns), bool), 3, labels[..., None])
    offsets = offsets_within(steps, (3, 3), (1.5, 1, 1), 3)
    reach = [] if travel == np.inf else [2, 2, 1]
    rules = Rules(offsets, int(n), float(t), float(f), power == 2, np.array(reach, int), weight)

    made = np.where(random.random(scores.shape[1:]) < 0.1, scores[0], -1).astype(np.int16)
    field = np.where(made < 0, np.nan, made / TOP_SCORE)
    path = random.permutation(np.flatnonzero(made < 0))
    path = np.concatenate([path, path[:5]])  # As in a later pass.
    draws, origins = random.random((len(path), 2)), np.full(made.shape, -1)
    visit(training, rules, made, origins, path, draws)

    cells = np.column_stack(np.unravel_index(path, made.shape))
    scans = [
        slow.scan_order(cut_to_reach(training.stretches, cell, travel), steps, storms, cell_draws)
        for cell, cell_draws in zip(cells, draws, strict=True)
    ]
    expected = slow.direct_sampling(
        scores / TOP_SCORE, field, cells, scans, offsets, n, t, f, power, labels, weight
    )
    np.testing.assert_allclose(made / TOP_SCORE, field)
    step, row, column, storm = np.unravel_index(origins.ravel()[path[5:]], training.scores.shape)
    assert list(zip(storm, step, row, column - training.margin, strict=True)) == expected[5:]


def test_neighbours_come_nearest_first_and_end_at_the_radius():
    offsets = offsets_within(3, (5, 5), (2.5, 1, 2), 4)
    distances = np.linalg.norm(offsets * (2.5, 1, 2), axis=1)
    every = np.linalg.norm(np.mgrid[-2:3, -5:6, -5:6].reshape(3, -1).T * (2.5, 1, 2), axis=1)
    np.testing.assert_allclose(distances, np.sort(every[(every > 0) & (every <= 4)]))
