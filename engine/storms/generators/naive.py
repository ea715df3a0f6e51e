"""Scenarios by naive resampling."""

from collections.abc import Iterator

from stormlift.engine.core.arrays import Values
from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.resampling import resampled


class Naive(Lift):
    def storm(self, scenario: int) -> Values:
        twins, magnitude = self.twins, self.draws.magnitudes[scenario]
        end = twins.episodes.ends[self.draws.sources[scenario]]
        observed = twins.standard.window(end, twins.functional.steps)
        for random in self.randoms(scenario):
            new = resampled(observed, float(twins.margins.wet_share.mean()), random)
            if (lifted := twins.lifting.to(new, magnitude)) is not None:
                return twins.margins.restore(lifted)
        raise self.never_reached(magnitude, "Ask for less (--return-period, --depth).")

    def phrase(self) -> str:
        return f"by naive resampling, {super().phrase()}"

    def warnings(self) -> Iterator[str]:
        yield (
            "Naive resampling is for teaching, not design: its values are drawn independently, so "
            "storms get the wrong contrast between core and fringe, and between steps."
        )
        yield from super().warnings()
