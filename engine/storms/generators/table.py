"""A study can name these generators. A line here adds one to the flags, page and report."""

from stormlift.engine.storms.generators.base import Generator
from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.naive import Naive
from stormlift.engine.storms.generators.pareto.generator import Pareto
from stormlift.engine.storms.generators.sampling.generator import DirectSampling
from stormlift.engine.storms.generators.transpose.generator import Transposition
from stormlift.engine.study.choices import offer

GENERATORS: dict[str, type[Generator]] = {
    "lift": Lift,
    "ds": DirectSampling,
    "transpose": Transposition,
    "pareto": Pareto,
    "naive": Naive,
}
offer("generators", GENERATORS)
