import numpy as np
import pytest

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.storms.checks.inspection import inspect

from records import grid_array, heat, in_blocks_of, rain


def test_coverage_maxima_and_means_are_xarrays():
    array = grid_array(rain(gaps=True))
    inspection = inspect(in_blocks_of(open_record(array), 400))
    np.testing.assert_allclose(inspection.annual["largest"], array.groupby("time.year").max(...))
    np.testing.assert_allclose(inspection.mean, 365.25 * array.mean("time").data.ravel(), rtol=1e-5)
    assert inspection.coverage["present"].mean() == pytest.approx(float(array.notnull().mean()))
    assert inspection.annual["present"].iloc[-1] == pytest.approx(39 / 365, abs=0.01)
    assert inspection.suspects == {}


def test_each_planted_fault_is_found_and_named():
    values = rain()
    sites = values.reshape(len(values), -1)
    sites[:, 0], sites[700, 12], sites[100:140, 23], sites[100:, 40] = 0, 900, 2.5, np.nan
    sites[:, 30] *= 0.1
    sites[5, 50], sites[300:900, 35] = 3000, 0
    suspects = inspect(in_blocks_of(open_record(grid_array(values)), 400)).suspects
    expected = {
        0: "always dry",
        12: "900 mm on 2001-12-01",
        23: "40 days",
        30: "times its neighbours",
        35: "days on end",
        40: "6.7%",
        50: "world record",
    }
    assert suspects.keys() == expected.keys()
    assert all(expected[site] in why for site, why in suspects.items())


def test_a_lone_hot_day_is_suspect():
    values = heat()
    values[300, 2, 2] = 60
    record = open_record(grid_array(values, units="degC", name="tas"))
    assert list(inspect(record).suspects) == [14]
    assert (
        "ending 2000-10-27 would come once"
        in Analysis(record, Study()).answer.episode_warnings()[0]
    )
