import numpy as np
import pytest

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.storms.margins.dry_filter import wet_steps

import slow
from records import KINDS, dense, grid_array, heat, rain, record_of_kind


@pytest.mark.parametrize("pooling", ["pooled", "cell", "smooth"])
@pytest.mark.parametrize("kind", KINDS)
def test_margins_match_the_obvious_ones(kind, pooling):
    record = record_of_kind(kind)
    analysis = Analysis(record, Study.of(shape_pooling=pooling, margin_quantile=0.93))
    margins, values = analysis.margins, dense(record)
    standard = analysis.pipeline.standard.read(0, record.time.steps)
    np.testing.assert_array_equal(standard, margins.standardise(values))
    for site in range(0, len(record.geometry), 5):
        fit = margins.scale[site], margins.shape[site], record.quantity.zero_is_dry
        obvious = slow.Margin(values[wet_steps(record), site], 0.93, *fit)
        assert margins.threshold[site] == pytest.approx(obvious.u)
        assert margins.exceedance[site] == pytest.approx(obvious.zeta)
        assert 1 - margins.wet_share[site] == pytest.approx(obvious.p0)
        np.testing.assert_allclose(margins.excesses[site], obvious.excesses, atol=1e-9)
        expected = obvious.standardise(values[:, site])
        np.testing.assert_allclose(standard[:, site], expected, rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(margins.restore(standard), values, rtol=1e-5, atol=1e-5)


def test_a_thinned_table_stays_close_to_the_full_one():
    record = open_record(grid_array(rain(shape=(20000, 2, 2), decimals=5)))
    margins, values = Analysis(record).margins, dense(record)
    obvious = slow.Margin(values[wet_steps(record), 0], 0.95, margins.scale[0], margins.shape[0])
    assert len(obvious.knots) > 5000
    standard = margins.standardise(values)
    np.testing.assert_allclose(standard[:, 0], obvious.standardise(values[:, 0]), 0.01, 0.02)
    np.testing.assert_allclose(margins.restore(standard), values, rtol=1e-4)


def test_known_parameters_are_recovered():
    random = np.random.default_rng(0)
    values = 4 * ((1 - random.random((30000, 3, 3))) ** -0.2 - 1) / 0.2
    values[random.random(values.shape) < 0.3] = 0
    margins = Analysis(open_record(grid_array(values)), Study.of(margin_fit="paper")).margins
    np.testing.assert_allclose(margins.shape, 0.2, atol=0.03)
    np.testing.assert_allclose(margins.scale, 4 + 0.2 * margins.threshold, rtol=0.1)
    truth = 4 * ((0.7 * 365.25 * 10) ** 0.2 - 1) / 0.2
    assert margins.return_levels(4, np.array([10.0]))[0] == pytest.approx(truth, rel=0.1)


def test_huge_standard_values_survive_the_round_trip():
    margins = Analysis(record_of_kind("360-day")).margins
    standard = np.full((1, len(margins.scale)), 1e9)
    np.testing.assert_allclose(margins.standardise(margins.restore(standard)), 1e9, rtol=1e-3)


def test_dry_filter_keeps_the_day_around_rain():
    values = np.zeros((100, 2, 2))
    values[50], values[90] = 1, 0.04
    wet = wet_steps(open_record(grid_array(values, freq="1h")))
    assert np.flatnonzero(wet).tolist() == list(range(38, 63))
    assert np.flatnonzero(wet_steps(open_record(grid_array(values)))).tolist() == [50]
    assert wet_steps(open_record(grid_array(values, units="degC"))).all()


def test_a_cell_with_too_few_excesses_borrows_and_is_counted():
    values = rain()
    values[:, 0, 0] = 0
    values[40:, 6, 7] = np.nan
    analysis = Analysis(open_record(grid_array(values)))
    margins = analysis.margins
    assert np.flatnonzero(margins.borrowed).tolist() == [0, 55]
    assert (margins.threshold[0], margins.scale[55]) == (margins.threshold[1], margins.scale[54])
    assert any("In 2 cells" in warning for warning in analysis.warnings())
    assert not analysis.twins.lifted(0)[:, 0].any()


def test_a_bounded_tail_holds_the_eve_of_the_season():
    array = grid_array(heat(shape=(3000, 3, 3)), units="degC")
    array.loc["2003-05-31"] = 60
    analysis = Analysis(open_record(array), Study.of(months="6,7,8", duration="3d"))
    margins = analysis.margins
    assert (margins.shape < 0).all()
    np.testing.assert_allclose(margins.restore(margins.standardise(np.full(9, 60.0))), 60, 1e-5)
