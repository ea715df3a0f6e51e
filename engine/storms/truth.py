"""Say what a record of known truth should have shown, in the terms of one analysis."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.storms.analysis import Analysis
from stormlift.engine.synthetic.teaching import KNOWN, VARIOGRAM, KnownRain

Line = tuple[Floats, Floats]
NO_LINE: Line = np.empty(0), np.empty(0)


@dataclass(frozen=True)
class Truth:
    process: KnownRain
    analysis: Analysis

    @property
    def range_km(self) -> float | None:
        return None if self.process.weakens else VARIOGRAM.range

    def site_levels(self, site: int, years: Floats) -> Line:
        return years, self.process.site_levels(site, years)

    def depths(self, years: Floats) -> Line:
        """Give the true design depths, which are known only for storms of one day."""
        areal = self.analysis.design.lifted.functional
        if areal.steps > 1:
            return NO_LINE
        return years, self.process.depths(areal.support.layout.site_weight, years)

    def chi(self, level: float) -> Line:
        """Give the true χ, allowing for quantiles that are taken over days with rain somewhere."""
        return self.process.chi(1 - (1 - level) * float(self.analysis.pipeline.fitted.mean()))

    def extremogram(self, farthest_km: float) -> Line:
        """Give the limiting extremogram, which is zero if dependence weakens with rarity."""
        km = np.linspace(0, farthest_km, 40)[1:]
        limit = Dependence(VARIOGRAM).extremogram(np.outer(km, [1, 0, 0]))
        return km, np.zeros_like(limit) if self.process.weakens else limit


def truth_of(analysis: Analysis) -> Truth | None:
    """Give the truth of a built-in record that is taken whole, and None for any other."""
    record = analysis.record
    known = KNOWN.get(record.files[0]) if record.files and not record.reading else None
    return Truth(known, analysis) if known and not analysis.study["months"] else None
