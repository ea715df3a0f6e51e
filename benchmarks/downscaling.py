"""Measure downscaling's speed, and its skill on real data: `downscaling.py IBERIA_TAS.nc`."""

import sys
import time

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits
from timing import machine

from stormlift.engine import open_record
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.labelled import on_sites
from stormlift.engine.core.scores import crps
from stormlift.engine.downscaling.analysis import Downscaling
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.inputs.rasters import open_raster
from stormlift.engine.synthetic import mountains
from stormlift.engine.synthetic.example import region

FACTOR, EVENTS = 4, 30


def skill(path: str) -> None:
    """The fine grid is withheld from the fit, and judges the fields of the warmest events."""
    fine = xr.load_dataset(path).isel(lat=slice(40), lon=slice(60))
    weights = fine["tas"].notnull() * np.cos(np.radians(fine["lat"]))
    sums = (part.coarsen(lat=FACTOR, lon=FACTOR).sum() for part in (fine["tas"] * weights, weights))
    coarse = (next(sums) / next(sums)).rename("tas").assign_attrs(fine["tas"].attrs)
    land = fine[["elevation"]].where(fine["tas"].notnull().any("time"))
    truth, raster = open_record(fine[["tas"]]), open_raster(land)
    for fit in ("censored", "least-squares"):
        run = Downscaling(open_record(coarse), raster, DownscalingStudy.of(fit=fit, quantile=0.95))
        nesting, errors = run.nesting, []
        sites = truth.geometry.sites_under(nesting.fine.lon, nesting.fine.lat)
        heights = nesting.supports.covariates[:, 0]
        above: Floats = heights - nesting.supports.mean_covariates[nesting.cells, 0]
        for step in run.events[:EVENTS]:
            real, cell = truth.values.read(step, step + 1)[0, sites], nesting.values[step]
            fields = run.on(run.record.time.label(step)).fields
            plain = cell[nesting.cells], cell[nesting.cells] - 0.0065 * above, fields.mean
            low, high = np.quantile(fields.values, [0.05, 0.95], axis=0)
            scores = [crps(fields.values, real), *(np.abs(guess - real) for guess in plain)]
            errors.append(np.nanmean([*scores, (low <= real) & (real <= high)], axis=1))
        ours, flat, lapse, mean, held = np.mean(errors, axis=0)
        print(
            f"{fit}: {len(nesting.coarse)} cells, {len(errors)} events. CRPS {ours:.3f} K; the "
            f"coarse value {flat:.3f} ({1 - ours / flat:.0%} better); a lapse rate {lapse:.3f} "
            f"({1 - ours / lapse:.0%} better); the fields' mean {mean:.3f}. 90% bands hold "
            f"{held:.0%}. Fitted lapse rate {1000 * run.optimum.values['location:elevation']:.1f}"
        )


def speed() -> None:
    heights = mountains.elevation(400, 320)
    terrain = on_sites(heights, (), region(400, 320, 0.25))
    raster = open_raster(terrain.to_dataset(name="elevation"))
    run = Downscaling(open_record(mountains.coarse_heat()), raster, DownscalingStudy())
    run.levels()  # This fits the model, which is not to be timed.
    for name, case in (("unconditional", run), ("conditional", run.on("2003-07-15"))):
        start = time.perf_counter()
        shape = case.fields.values.shape
        seconds = time.perf_counter() - start
        unit = min(_fft_seconds(heights) for _ in range(20))
        print(f"{name}: {shape} in {seconds:.1f} s, {seconds / shape[0] / unit:.0f} FFTs a field")


def _fft_seconds(image: Floats) -> float:
    start = time.perf_counter()
    np.fft.fft2(image)
    return time.perf_counter() - start


if __name__ == "__main__":
    threadpool_limits(1)
    print(machine())
    speed()
    skill(sys.argv[1])
