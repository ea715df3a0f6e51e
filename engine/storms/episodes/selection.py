"""Select the episodes above a threshold. Return periods follow from their rate."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.episodes.search import Ranking
from stormlift.engine.study.settings import ThresholdSettings

Cost = TypeVar("Cost", float, Floats)


@dataclass(frozen=True)
class Episodes:
    ranking: Ranking
    count: int
    threshold: float
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.count

    @property
    def ends(self) -> Ints:
        return self.ranking.ends[: self.count]

    @property
    def costs(self) -> Floats:
        return self.ranking.costs[: self.count]

    @property
    def years(self) -> float:
        return self.ranking.years

    @property
    def rate_per_year(self) -> float:
        return self.count / self.years

    def return_period(self, cost: Cost) -> Cost:
        return cost / (self.threshold * self.rate_per_year)

    def check_return_period(self, years: float) -> None:
        check_return_period(self.rate_per_year, years)

    def magnitude_for(self, years: Cost) -> Cost:
        """Give the cost that a storm exceeds once in `years`, on average."""
        self.check_return_period(float(np.min(years)))
        return self.threshold * self.rate_per_year * years


def check_return_period(rate_per_year: float, years: float) -> None:
    shortest = 1 / rate_per_year
    if years < shortest * (1 - 1e-9):
        unit = 10.0 ** (np.floor(np.log10(shortest)) - 1)
        raise StudyError(
            f"A return period of {years:g} years lies below the threshold. Ask for at least "
            f"{np.ceil(shortest / unit) * unit:g} years (‹return_period›), or keep more "
            "episodes (‹episodes›)."
        )


def select_episodes(
    ranking: Ranking, settings: ThresholdSettings, functional: Functional
) -> Episodes:
    costs = ranking.costs
    if len(costs) == 0:
        raise _no_storms(ranking, functional)
    if settings.threshold is not None:
        count = int((costs > settings.threshold).sum())
        if count == 0:
            raise StudyError(
                f"The threshold {settings.threshold:g} lies above every cost: the largest is "
                f"{wording.number(costs[0])}. Lower it (‹threshold›), or ask for a number of "
                "episodes instead (‹episodes›)."
            )
        return Episodes(ranking, count, settings.threshold)
    assert settings.episodes is not None
    # The threshold is the next storm's cost, so that one must exist and be smaller.
    possible = np.flatnonzero(np.diff(costs[: settings.episodes + 1]) < 0) + 1
    if len(possible) == 0:
        if len(costs) > settings.episodes and costs[-1] < costs[0]:
            raise StudyError(
                f"The {settings.episodes + 1} largest storms have the same cost, so no threshold "
                "parts them. Keep more episodes (‹episodes›)."
            )
        raise StudyError(
            f"The record has {wording.counted(len(costs), 'storm')} whose {functional.name} is "
            "above zero, and setting a threshold takes two of different cost. Choose a shorter "
            "duration (‹duration›) or another cost (‹cost=mean›), or open a longer record."
        )
    count, notes = int(possible[-1]), []
    if count < settings.episodes:
        cause = "the next ones tie in cost"
        if len(costs) <= settings.episodes:
            cause = f"only {len(costs)} separate storms have a cost above zero"
        kept = wording.counted(count, "episode")
        notes.append(f"Kept {kept} instead of {settings.episodes}: {cause}.")
    return Episodes(ranking, count, float(costs[count]), tuple(notes))


def _no_storms(ranking: Ranking, functional: Functional) -> StudyError:
    if not ranking.counted.any():
        return StudyError(
            f"Every window has more than {functional.support.layout.most_missing:.0%} of its "
            "values missing, so none has a cost. Choose a shorter duration (‹duration›), or an "
            "area with fewer gaps (‹support›)."
        )
    if all(statistic.sees_any_rain for statistic in functional.statistics):
        return StudyError(
            f"It never rains {functional.support.phrase}, so every cost is zero. "
            "Choose another place (‹at›) or support (‹support›)."
        )
    return StudyError(
        f"The {functional.name} {functional.support.phrase} is always zero: too much of every "
        "window is dry. Choose the mean or a higher quantile (‹cost=mean›, ‹cost=q0.9›), a shorter "
        "duration (‹duration›), or a smaller area (‹support›, ‹radius›)."
    )
