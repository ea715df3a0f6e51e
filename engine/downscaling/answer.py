"""Put the result of downscaling into sentences."""

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import Season
from stormlift.engine.downscaling.events import ShapeTest
from stormlift.engine.downscaling.settings import DownscalingStudy


def levels_sentence(
    record: Record, season: Season, events: int, period: float, fine: Floats, coarse: Floats
) -> str:
    years = wording.years(season.years, "synthetic year" if record.synthetic else "year")
    months = f" {wording.season(season.months)}" if len(season.months) < 12 else ""
    low, high = map(wording.number, (fine.min(), fine.max()))
    least, most = map(wording.number, (coarse.min(), coarse.max()))
    return (
        f"{wording.counted(events, 'event')} in {years} of {record.variable}. At a point, the "
        f"{period:g}-year{months} level runs from {low} to {high} {record.quantity.units}; in the "
        f"{len(coarse):,} coarse cells, from {least} to {most}."
    )


def fields_sentence(study: DownscalingStudy, day: str | None, test: ShapeTest, shape: float) -> str:
    given = f"of events in which some cell passes its {study.return_period:g}-year level"
    if day:
        given = f"that average back to the coarse cells of {day}"
    for_safety = shape and not test.rejected and study.shape == "test"
    kept = ", since zero would be unsafe for rain" if for_safety else ""
    verdict = "rejected" if test.rejected else "not rejected"
    return (
        f"{wording.counted(study.count, 'synthetic field')} {given}. ξ = 0 is "
        f"{verdict} (ξ = {test.estimate:.2f} ± {test.error:.2f}, p = "
        f"{test.p_value:.2g}), and the model has ξ = {shape:.2g}{kept}."
    )
