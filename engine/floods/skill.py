"""Score functionals by the floods that they catch, beyond what chance would."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import binom

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.runtime.lazy import lazy

_LEADERS_Z = 1.96
_SIGNIFICANT = 0.01


def skill_of(caught: Floats | float, chance: Floats | float) -> Floats:
    """It is 1 if every flood is caught, and 0 if no more are than by chance."""
    return np.asarray((caught - chance) / np.maximum(1 - np.asarray(chance), 1e-9))


@dataclass(frozen=True, eq=False)
class Scores:
    caught: Mask
    """It is over (functional, flood)."""
    chance: Floats
    """Each functional would catch this share of floods on random dates."""
    groups: Ints
    """The floods of one group, which is usually a year, are held out together."""

    @lazy
    def skill(self) -> Floats:
        return skill_of(self.caught.mean(axis=1), self.chance)

    @property
    def best(self) -> int:
        return int(self.skill.argmax())

    @lazy
    def leaders(self) -> Mask:
        """Mark those that chance cannot tell from the best, by the floods on which they differ."""
        differing = (self.caught != self.caught[self.best]).sum(axis=1)
        # Even two that agree on every flood so far might differ on the next.
        error = np.sqrt(differing + 1) / self.caught.shape[1] / np.maximum(1 - self.chance, 1e-9)
        return np.asarray(self.skill[self.best] - self.skill <= _LEADERS_Z * np.minimum(error, 0.5))

    @lazy
    def unseen(self) -> tuple[float, float]:
        """Give the share caught by the best functional of the other years, and its chance."""
        caught, chance = np.zeros((2, len(self.groups)))
        for group in np.unique(self.groups):
            held_out = self.groups == group
            chosen = skill_of(self.caught[:, ~held_out].mean(axis=1), self.chance).argmax()
            caught[held_out], chance[held_out] = self.caught[chosen, held_out], self.chance[chosen]
        return float(caught.mean()), float(chance.mean())

    @property
    def has_skill(self) -> bool:
        """Tell whether chance would catch as many unseen floods less than once in a hundred."""
        (caught, chance), count = self.unseen, len(self.groups)
        return bool(binom.sf(round(caught * count) - 1, count, chance) < _SIGNIFICANT)
