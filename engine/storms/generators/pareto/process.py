"""Draw storms from a fitted process. A pattern is a field on the Pareto scale, up to a factor."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.wording import number
from stormlift.engine.dependence.fields import Fields
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Places
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.tasks import current_job
from stormlift.engine.storms.generators.pareto.proposal import Proposal
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.tails import Tails, growth_to, scaling

_MOST_TRIES = 20_000


def reaching(tails: Tails, risk: Risk, pattern: Floats, level: float) -> float:
    """Give the log of the factor that takes this pattern's risk to the level."""
    values = scaling(tails, pattern[risk.window.start : risk.window.stop])
    return growth_to(lambda growth: risk.of_window(values(growth)), level)


@dataclass(frozen=True, eq=False)
class Process:
    tails: Tails
    dependence: Dependence
    places: Places
    risk: Risk

    @lazy
    def fields(self) -> Fields:
        return self.dependence.fields(self.places)

    def prepare_fields(self) -> Fields:
        """Set the fields up now, so that parallel tasks do not each do so."""
        return self.fields

    def exceeding(self, level: float, random: np.random.Generator) -> Floats:
        """Draw a storm on the Pareto scale whose risk is above the level, by accept-reject."""
        proposal, job = self._proposal(level), current_job()
        for _ in range(_MOST_TRIES):
            job.check()
            storm = proposal.draw(self.fields, random)
            if self._accepts(storm, level):
                return storm
        raise StudyError(
            f"None of {_MOST_TRIES:,} simulated storms reached a risk of {number(level)}: the "
            "fitted dependence is too weak for this risk. Choose a smaller area or a shorter "
            "duration (‹support›, ‹duration›), or another risk (‹pareto_risk›)."
        )

    def at_risk(self, level: float, random: np.random.Generator) -> Floats:
        """Draw the values of a storm whose risk is exactly this level."""
        pattern = self.exceeding(level, random)
        return scaling(self.tails, pattern)(reaching(self.tails, self.risk, pattern, level))

    def _proposal(self, level: float) -> Proposal:
        """Make the proposal for a level. The last is kept, since many storms share a level."""
        kept: tuple[float, Proposal] | None = vars(self).get("kept")
        if kept is None or kept[0] != level:
            proposal = Proposal(self.tails, self.dependence, self.places, self.risk, level)
            kept = vars(self)["kept"] = level, proposal
        return kept[1]

    def _accepts(self, storm: Floats, level: float) -> bool:
        risk = self.risk
        reached = risk.of_window(self.tails.restore(storm[risk.window.start : risk.window.stop]))
        if not reached >= level or len(risk.window) == risk.steps:
            return reached >= level
        return bool(risk.series(risk.moments(self.tails.restore(storm))).max() <= reached)
