"""Check how well an r-Pareto process fits its storms."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import beta, binom

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.quantiles import Quantiles
from stormlift.engine.core.record import Record
from stormlift.engine.core.wording import duration, number
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.storms.generators.pareto.catalogue import Catalogue
from stormlift.engine.storms.generators.pareto.occurrence import Occurrence
from stormlift.engine.storms.generators.pareto.simulated import Simulated
from stormlift.engine.storms.generators.pareto.tail_fit import SHAPE_BOUNDS
from stormlift.engine.storms.generators.pareto.tails import Tails

_MOST_DROPPED, _MOST_DRY_ERROR = 0.3, 0.1
_AXES = ("W–E", "SW–NE", "S–N", "SE–NW")
_MOST_ERROR = 0.1
_CHECKED_SHARES = (0.5, 0.1)


def risk_quantiles(catalogue: Catalogue, simulated: Simulated) -> Quantiles:
    levels = simulated.risks.level(1 / _survivals(len(catalogue)))
    return Quantiles(catalogue.risks[::-1], levels[0], levels[1:])


def cell_quantiles(catalogue: Catalogue, simulated: Simulated, site: int) -> Quantiles:
    """Compare observed and simulated quantiles of each storm's largest value at this site."""
    observed = np.fmax.reduce(catalogue.storms[..., site], axis=1).astype(float)
    observed = np.sort(observed[~np.isnan(observed)])
    levels = np.quantile(simulated.storms[..., site].max(axis=1), 1 - _survivals(len(observed)))
    return Quantiles(observed, levels[0], levels[1:])


def _survivals(count: int) -> Floats:
    """Give the median and 95% limits of the survival chance of each rising order statistic."""
    ranks = np.arange(count, 0, -1)
    return np.asarray(beta.ppf([[0.5], [0.975], [0.025]], ranks, count + 1 - ranks))


def dry_share(storms: Floats) -> float:
    return float(np.sum(storms == 0) / np.sum(~np.isnan(storms)))


def about_fit(tails: Tails, dropped: float, error: float) -> Iterator[str]:
    if error > _MOST_ERROR:
        yield (
            f"The fitted extremogram is off by {error:.2f}, so the model's storms have the wrong "
            "extent. Choose another ‹pareto_fit› or ‹pareto_variogram›, or more subsets."
        )
    if np.abs(tails.shape - np.array(SHAPE_BOUNDS)).min() < 1e-3:
        yield (
            f"The model's tail shape ended on its bound of {tails.shape:.2f}, so its return "
            "periods are not to be trusted. Keep more storms (‹episodes›)."
        )
    if dropped > _MOST_DROPPED:
        yield (
            f"The fit left out {dropped:.0%} of its events for dry or missing values. Choose "
            "smaller subsets (‹pareto_subset_size›), or another fit (‹pareto_fit›)."
        )


def about_storms(catalogue: Catalogue, simulated: Simulated, record: Record) -> Iterator[str]:
    for share in _CHECKED_SHARES:
        level = float(simulated.risks.level(1 / share))
        count = int(np.sum(catalogue.risks > level))
        fewest, most = binom.interval(0.95, len(catalogue), share)
        if not fewest <= count <= most:
            yield (
                f"The model's risks are too {'low' if count > most else 'high'}: {count} storms "
                f"exceeded {number(level)} {record.quantity.units}, where it expects {fewest:.0f} "
                f"to {most:.0f}. Its return periods are off; see the QQ plot of the risk."
            )
            break
    modelled, observed = dry_share(simulated.storms), dry_share(catalogue.storms)
    if record.quantity.zero_is_dry and abs(modelled - observed) > _MOST_DRY_ERROR:
        yield (
            f"The model's storms are dry in {modelled:.0%} of their values, and the "
            f"observed ones in {observed:.0%}. It is fitted to heavy rain, not to light."
        )


def by_direction(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Pool an extremogram's table at lag 0 into wider classes, for each of four directions."""
    unlagged = table[table["lag_hours"] == 0].assign(x=table["distance_km"])
    sectors = np.rint(np.arctan2(unlagged["north_km"], unlagged["east_km"]) / (np.pi / 4)) % 4
    edges = np.geomspace(unlagged["x"].min() * 0.99, unlagged["x"].max() * 1.01, 10)
    return {_AXES[int(sector)]: _pooled(part, edges) for sector, part in unlagged.groupby(sectors)}


def by_lag(table: pd.DataFrame, variogram: Variogram) -> tuple[dict[str, pd.DataFrame], float]:
    """Pool an extremogram's table along the storms' path, by lag, and give the path's bearing."""
    angle = np.arctan2(variogram.north, variogram.east)
    along = table["east_km"] * np.cos(angle) + table["north_km"] * np.sin(angle)
    on_path = table.assign(x=along)[along.abs() >= 0.7 * table["distance_km"]]
    edges = np.linspace(-1, 1, 12) * np.abs(np.linspace(-1, 1, 12)) * 1.01 * along.abs().max()
    groups = {
        duration(hours) if hours else "No lag": _pooled(part, edges)
        for hours, part in on_path.groupby("lag_hours")
    }
    return dict(list(groups.items())[:4]), float((90 - np.degrees(angle)) % 360)


def _pooled(table: pd.DataFrame, edges: Floats) -> pd.DataFrame:
    weighted = table[["x", "empirical", "fitted"]].mul(table["weight"], axis=0)
    sums = weighted.assign(weight=table["weight"]).groupby(np.digitize(table["x"], edges)).sum()
    return sums.div(sums.pop("weight"), axis=0)


def storm_counts(
    catalogue: Catalogue, occurrence: Occurrence, of_step: Ints
) -> tuple[Floats, Floats, Floats]:
    """List each month or year, with its observed and its expected number of storms."""
    periods = np.unique(of_step[catalogue.counted])
    observed = np.bincount(of_step[catalogue.anchors], minlength=periods[-1] + 1)
    expected = np.bincount(of_step, np.nan_to_num(occurrence.chances))
    return periods.astype(float), observed[periods].astype(float), expected[periods].astype(float)
