"""A fitted margin has an empirical body and a GPD tail at each site."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values
from stormlift.engine.core.blocks import Blocks, Packed, pack
from stormlift.engine.runtime import disk
from stormlift.engine.storms.margins import gpd
from stormlift.engine.storms.margins.shapes import Excesses
from stormlift.engine.storms.margins.transforms import Tables, restore_steps, standardise_entries

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Margins:
    tables: Tables
    excesses: Excesses
    """Each site keeps its own, even where it borrows its margin."""
    borrowed: Mask
    """These sites have too few excesses, and take the margin of the nearest with enough."""
    steps_per_year: float
    """This many steps a year feed the fit."""
    zero_is_dry: bool
    notes: tuple[str, ...] = ()

    @property
    def threshold(self) -> Floats:
        return self._at_threshold(self.tables.knots)

    @property
    def exceedance(self) -> Floats:
        """Give ζ, the share of each site's values that lie above its threshold."""
        return self._at_threshold(self.tables.survival)

    @property
    def wet_share(self) -> Floats:
        """Give 1 − p0, the share of each site's values that are not dry."""
        return np.ascontiguousarray(self.tables.survival[:, 0])

    @property
    def medians(self) -> Values:
        """Give each site's median of the values that are not dry."""
        return self.restore(2 / self.wet_share)

    @property
    def scale(self) -> Floats:
        return self.tables.scale

    @property
    def shape(self) -> Floats:
        return self.tables.shape

    def subset(self, sites: Ints) -> "Margins":
        """Keep only these sites, for use in transforms: the excesses are not renumbered."""
        tables = Tables._make(table[sites] for table in self.tables)
        return replace(self, tables=tables, borrowed=self.borrowed[sites])

    def standardise(self, values: Floats) -> Values:
        """Give X*, the standard scale, of an array whose last axis is the sites."""
        return _standardise(self.tables, values)

    def restore(self, standard: Floats) -> Values:
        steps = np.ascontiguousarray(standard, dtype=np.float32).reshape(-1, standard.shape[-1])
        return restore_steps(self.tables, steps).reshape(standard.shape)

    def standardised(self, values: Blocks, key: Hashable) -> Blocks:
        """Put the whole record on the standard scale, block by block as it is read."""
        load = partial(_standard_span, self.tables, self.zero_is_dry, values, key)
        return replace(values, key=key, load=load)

    def return_levels(self, site: int, years: Floats) -> Floats:
        """Give the value that one step at this site exceeds once in `years`; NaN below the tail."""
        expected = years * self.steps_per_year * self.exceedance[site]
        excess = gpd.excess_at(1 / np.maximum(expected, 1), self.scale[site], self.shape[site])
        return np.where(expected >= 1, self.threshold[site] + excess, np.nan)

    def _at_threshold(self, table: Floats) -> Floats:
        sites: Ints = np.arange(len(table))
        return table[sites, self.tables.last]


def _standardise(tables: Tables, values: Floats) -> Values:
    sites = np.broadcast_to(np.arange(values.shape[-1], dtype=np.int32), values.shape)
    flat = np.array(values, dtype=np.float32).ravel()
    return standardise_entries(tables, sites.flatten(), flat).reshape(values.shape)


def _standard_span(
    tables: Tables, zero_is_dry: bool, values: Blocks, key: Hashable, span: range
) -> Packed:
    def kept(compute: Callable[[], Result]) -> Result:
        return compute() if key is None else disk.kept((key, span), compute)

    if not zero_is_dry:
        return kept(lambda: pack(_standardise(tables, values.read(span.start, span.stop))))
    block = values.packed(span)
    standard = kept(partial(standardise_entries, tables, block.sites, block.values))
    return block._replace(values=standard)
