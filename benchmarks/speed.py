"""The margin fits against SciPy's; the median search and χ against NumPy.

The record is synthetic and of the paper's size, so the run needs about 8 GB of memory.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import genpareto
from timing import Seconds, best_of, machine

from stormlift.engine import Analysis, Record, Study
from stormlift.engine.core.blocks import pack
from stormlift.engine.storms.checks import chi
from stormlift.engine.storms.episodes.search import rank_storms
from stormlift.engine.storms.margins import shapes
from stormlift.engine.storms.margins.fitting import fit_margins
from stormlift.engine.synthetic import example

SCIPY_CELLS = 100


def paper_sized_record() -> Record:
    geometry, time = example.region(107, 102, 1), replace(example.TIME, steps=87_642)
    stored = example.generate(geometry, time, seed=0)
    return example.synthetic_record("Synthetic benchmark record", geometry, time, stored)


def margin_fits(analysis: Analysis) -> None:
    record, excesses = analysis.record, analysis.margins.excesses
    sites = np.linspace(0, len(excesses) - 1, SCIPY_CELLS).astype(int)
    scipy = best_of(1, lambda: [genpareto.fit(excesses[site], floc=0) for site in sites])
    cpu_per_cell = scipy.cpu / SCIPY_CELLS
    print(f"\nscipy genpareto.fit: {cpu_per_cell * 1e3:.1f} ms a cell, over {SCIPY_CELLS} cells")
    print(f"Excesses a cell: {len(excesses.values) / len(excesses):.0f}")

    def show(label: str, ours: Seconds) -> None:
        wall, cpu = (cpu_per_cell * len(excesses) / seconds for seconds in ours)
        print(f"{label:<42}{ours.wall:6.2f} s {wall:6.0f}× faster, {cpu:4.0f}× in CPU time")

    show("GPD fits, cell shapes", best_of(3, lambda: shapes.cell_shapes(excesses)))
    show("GPD fits, pooled shape", best_of(3, lambda: shapes.pooled_shapes(excesses)))
    season = analysis.season
    settings = analysis.study.replace(shape_pooling="cell").margins
    whole = partial(
        fit_margins, record, analysis.pipeline.fitted, season.selected, season.years, settings
    )
    show("Whole margins: sort, tables and cell fits", best_of(3, whole))


def median_search(analysis: Analysis) -> None:
    standard = analysis.pipeline.standard
    dense = standard.read(0, standard.steps)
    one_sum = best_of(5, dense.sum).wall
    print(f"\nOne NumPy sum over {dense.size:,} float32 values: {one_sum:.2f} s")
    print(f"Zeros: {1 - np.count_nonzero(dense) / dense.size:.0%}")

    def show(label: str, ours: Seconds) -> None:
        wall, cpu = (seconds / one_sum for seconds in ours)
        print(f"{label:<42}{ours.wall:6.2f} s {wall:6.1f} sums, {cpu:4.1f} in CPU time")

    for depth in (51, 201):
        search = partial(rank_storms, standard, analysis.functional, analysis.season, depth)
        show(f"Median, 15 km, 12 h: {depth} storms", best_of(3, search))

    def from_dense() -> None:
        blocks = replace(
            standard, key=object(), load=lambda span: pack(dense[span.start : span.stop])
        )
        rank_storms(blocks, analysis.functional, analysis.season, 51)

    show("51 storms, from the dense array", best_of(3, from_dense))


def tail_dependence(analysis: Analysis) -> None:
    record, resampling = analysis.record, chi.Resampling(analysis.season.selected, 300)

    def ours() -> None:
        chi.in_space(
            chi.exceedances(record, analysis.pipeline.fitted, 0.98), record.geometry, resampling
        )

    exceedances = chi.exceedances(record, analysis.pipeline.fitted, 0.98)
    wet = np.flatnonzero(analysis.pipeline.fitted)
    first, second = (
        exceedances.above[sites].toarray().T[wet] > 0 for sites in chi.sample_pairs(record.geometry)
    )
    row_of_step = np.cumsum(analysis.pipeline.fitted) - 1

    def count_chi(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(2 * (a & b).sum(axis=0) / (a.sum(axis=0) + b.sum(axis=0)))

    def recount() -> None:
        for starts, lengths in zip(*resampling.blocks(), strict=True):
            steps = np.concatenate(list(map(np.arange, starts, starts + lengths)))[
                : record.time.steps
            ]
            steps %= record.time.steps
            rows = row_of_step[steps[analysis.pipeline.fitted[steps]]]
            a, b = first[rows], second[rows]
            count_chi(a, b)

    numpy = best_of(1, recount)
    print(
        f"\nχ of {chi.PAIRS} pairs, recounted by NumPy {chi.REPLICATES} times: {numpy.wall:.1f} s"
    )
    counting = best_of(3, lambda: chi.in_space(exceedances, record.geometry, resampling))
    for label, timing in (
        ("From the same exceedances", counting),
        ("From the record", best_of(1, ours)),
    ):
        wall, cpu = (theirs / seconds for theirs, seconds in zip(numpy, timing, strict=True))
        print(f"{label:<42}{timing.wall:6.2f} s {wall:6.0f}× faster, {cpu:4.0f}× in CPU time")


def main() -> None:
    print(machine())
    study = Study.of(
        cost="median", support="moving-disc", radius=15, duration="12h", margin_fit="paper"
    )
    analysis = Analysis(paper_sized_record(), study)
    print(analysis.record)
    margin_fits(analysis)
    median_search(analysis)
    tail_dependence(analysis)


if __name__ == "__main__":
    main()
