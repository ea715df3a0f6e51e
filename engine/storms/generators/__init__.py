"""The ways to make scenarios, by the name that a study gives them."""

from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.naive import Naive
from stormlift.engine.storms.generators.pareto.generator import Pareto
from stormlift.engine.storms.generators.sampling.generator import DirectSampling
from stormlift.engine.storms.generators.transpose.generator import Transposition

METHODS: dict[str, type[Lift]] = {
    "lift": Lift,
    "ds": DirectSampling,
    "transpose": Transposition,
    "pareto": Pareto,
    "naive": Naive,
}
