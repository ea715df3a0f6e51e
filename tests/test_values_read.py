"""Units, running totals, codes, sums and crops: each against its right value."""

import numpy as np
import pytest
import xarray as xr

from stormlift.engine import Analysis, Study, StudyError, open_record

from records import dense, grid_array, heat, rain


def uniform(series, **options):
    return grid_array(np.multiply.outer(series, np.ones((2, 3))), **options)


@pytest.mark.parametrize(
    ("value", "units", "freq", "mm"),
    [
        (0.001, "m", "1h", 1),
        (8, "mm/day", "1D", 8),
        (8, "mm d-1", "1D", 8),
        (8 / 86400, "kg m-2 s-1", "1D", 8),
        (8, "mm/day", "6h", 2),
        (8, "MM per day", "6h", 2),
        (6, "mm/3hr", "1h", 2),
        (6, "mm hr^-1", "10min", 1),
        (25, "tenths of mm", "1h", 2.5),
        (2, "inches", "1D", 50.8),
        (0.002, "m of water equivalent", "1D", 2),
        (1e-6, "m s-1", "1h", 3.6),
    ],
)
def test_units(value, units, freq, mm):
    record = open_record(uniform([value] * 30, units=units, freq=freq))
    np.testing.assert_allclose(dense(record), mm, rtol=1e-6)


def test_unknown_units_are_asked_for_with_each_guess_as_an_annual_total():
    with pytest.raises(StudyError, match=r"'mm' would give 0\.731;.* 'm' would give 731;.*--units"):
        open_record(uniform([0.002] * 400, units="?"))


def test_units_that_give_a_desert_or_a_deluge_are_doubted():
    assert "0.731 mm a year" in open_record(uniform([0.002] * 400)).warnings[0]
    assert "above the world record" in open_record(uniform([0, 3000, 0])).warnings[0]


@pytest.mark.parametrize("start", ["2000-01-01 00:00", "2000-01-01 01:00"])
def test_running_totals_of_1_to_24_are_24_mm_a_day(start):
    array = uniform(np.tile(np.arange(1, 25), 3) / 1000, units="m", freq="1h", start=start)
    np.testing.assert_array_equal(dense(open_record(array)), 1)
    np.testing.assert_array_equal(dense(open_record(array, sum_to="1d")), np.full((3, 6), 24))
    assert dense(open_record(array, totals="step"))[:24, 0].sum() == pytest.approx(300)


@pytest.mark.parametrize("hours", [6, 24, 960])
def test_running_totals_give_back_the_rain_but_not_across_a_gap(hours):
    values = rain(shape=(960, 3, 4))
    totals = values.reshape(-1, hours, 3, 4).cumsum(axis=1).reshape(values.shape)
    # It begins, as ERA5-Land does, with a total whose earlier steps are not in the file.
    array = grid_array(totals, freq="1h", start="2000-01-01 01:00")[5:].drop_isel(time=[99])
    values[[5, 104, 105]] = np.nan
    np.testing.assert_allclose(open_record(array).read(), values[5:], atol=3e-4)


def test_totals_that_fall_at_no_fixed_hour_are_asked_about():
    values = rain(shape=(900, 3, 4))
    pieces = np.split(values, [100, 230, 301, 555, 700])
    array = grid_array(np.concatenate([piece.cumsum(axis=0) for piece in pieces]))
    with pytest.raises(StudyError, match="--totals"):
        open_record(array)
    np.testing.assert_allclose(open_record(array, totals="running").read(1), values[1:], atol=2e-4)


@pytest.mark.parametrize("seed", range(6))
def test_ordinary_rain_is_not_taken_for_running_totals(seed):
    values = rain(seed, (40 + 100 * seed, 3, 4))
    for depths in (values, values[::24].repeat(24, axis=0)):  # The second is daily rain, spread.
        np.testing.assert_array_equal(open_record(grid_array(depths, freq="1h")).read(), depths)


@pytest.mark.parametrize(
    "describe",
    [
        lambda array: array.assign_attrs(comment="one-hour accumulation"),
        lambda array: (array / 1000).rename("tp").assign_attrs(units="m"),
        lambda array: array.to_dataset().assign(
            time_bnds=array["time"] + xr.DataArray(np.array([-1, 0], "timedelta64[h]"), dims="two")
        ),
    ],
)
def test_one_hour_totals_kept_every_third_hour_get_a_warning(describe):
    source = describe(grid_array(rain(shape=(60, 3, 4)), freq="3h"))
    assert "total of 1 h only, kept every 3 h" in open_record(source).warnings[0]
    assert not open_record(source, step="3h").warnings


@pytest.mark.parametrize("units", ["mm", "0.1 mm", "mm/day", "m"])
def test_undeclared_codes_are_missing_in_any_units(units):
    record = open_record(uniform([0, 65535, -9999, 1e20, 0], units=units, freq="5min"))
    np.testing.assert_array_equal(dense(record)[:, 0], [0, np.nan, np.nan, np.nan, 0])


def test_packing_leaves_no_drizzle_and_no_deluge(tmp_path):
    array = uniform([0, 3.5, 655.35, 0])
    array.to_netcdf(tmp_path / "a.nc", encoding={"pr": {"dtype": "u2", "scale_factor": 0.01}})
    np.testing.assert_allclose(dense(open_record(tmp_path / "a.nc"))[:, 0], [0, 3.5, np.nan, 0])
    packing = {"dtype": "i2", "scale_factor": 0.0123, "add_offset": 300.001, "_FillValue": -32767}
    array.to_netcdf(tmp_path / "b.nc", encoding={"pr": packing})
    read = dense(open_record(tmp_path / "b.nc"))[:, 0]
    assert (read[0], read[2]) == (0, pytest.approx(655.35, abs=0.01))


@pytest.mark.parametrize(
    ("stamp", "first", "sums"),
    [("start", "00:00", [np.nan, 18, np.nan, 50]), ("end", "04:00", [np.nan, 22, np.nan, np.nan])],
)
def test_sums_run_from_midnight_and_are_missing_where_a_step_is(stamp, first, sums):
    series = np.arange(1.0, 15)
    series[8] = np.nan
    array = uniform(series, freq="1h", start="2000-01-01 02:00")
    record = open_record(array, sum_to="4h", stamp=stamp)
    np.testing.assert_array_equal(dense(record)[:, 0], sums)
    assert record.time.label(0) == f"2000-01-01 {first}"


def test_temperature_averages_to_a_coarser_step():
    array = grid_array(heat(shape=(48, 3, 4)), units="°C", name="t2m", freq="6h")
    record = open_record(array, sum_to="1d")
    np.testing.assert_allclose(record.read(), array.resample(time="1D").mean(), atol=1e-5)


def test_a_step_that_does_not_divide_is_refused():
    with pytest.raises(StudyError, match="whole multiple of 6 h"):
        open_record(uniform([1, 0, 2], freq="6h"), sum_to="9h")


def test_crops_keep_the_box_and_the_dates_whole():
    array = grid_array(rain(shape=(200, 7, 8)), freq="12h")
    record = open_record(array, box="3.15,44.1,3.5,44.35", dates="2000-01-20/2000-02")
    kept = array.sel(
        lon=slice(3.15, 3.51), lat=slice(44.09, 44.35), time=slice("2000-01-20", "2000-02")
    )
    assert record.fingerprint == open_record(kept).fingerprint
    for setting in ({"box": "10,10,11,11"}, {"dates": "2010/"}):
        with pytest.raises(StudyError, match=rf"(spans|runs from).*--{min(setting)}"):
            open_record(array, **setting)


def test_the_example_can_be_cropped_and_summed():
    whole = open_record("example")
    record = open_record("example", dates="2001-10", sum_to="1d")
    hours = whole.values.read(273 * 24, 304 * 24)
    np.testing.assert_allclose(dense(record), hours.reshape(31, 24, -1).sum(axis=1), rtol=1e-5)
    assert record.synthetic


def test_a_dry_or_missing_cell_changes_no_other():
    values = rain(shape=(1500, 4, 5)) * (np.arange(1500) % 3 + 0.02)[:, None, None]
    margins = []
    for fill in (np.nan, 0):
        wider = np.concatenate([values, np.full((1500, 3, 5), fill)], axis=1)
        margins.append(Analysis(open_record(grid_array(wider)), Study()).margins)
    alone = Analysis(open_record(grid_array(values)), Study()).margins
    for widened in margins:
        for name in ("threshold", "scale", "shape", "wet_share"):
            np.testing.assert_array_equal(getattr(widened, name)[:20], getattr(alone, name))


def test_forty_years_with_twenty_absent_are_twenty_and_no_window_spans_the_gap():
    array = grid_array(rain(shape=(14400, 2, 3)), calendar="360_day")
    array[[3599, 10800]] = 900
    record = open_record(array.drop_isel(time=range(3600, 10800)))
    assert (record.info()["years"], record.time.calendar) == (20, "360_day")
    study = Study.of(duration="2d", cost_scale="data", episodes=5)
    assert sorted(Analysis(record, study).episodes.ends[:2]) == [3599, 10801]


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_calendars_are_kept_through_files_crops_and_sums(calendar, tmp_path):
    uniform(np.ones(800), calendar=calendar, freq="12h").to_netcdf(tmp_path / "a.nc")
    record = open_record(tmp_path / "a.nc", dates="2000-02", sum_to="1d")
    assert record.info()["end"][:10] == {"360_day": "2000-02-30", "noleap": "2000-02-28"}[calendar]


def test_wind_speed_comes_from_its_components_and_can_be_lifted():
    east, north = (grid_array(heat(seed), units="m s**-1") for seed in (1, 2))
    record = open_record(xr.Dataset({"u10": east, "v10": north}))
    np.testing.assert_allclose(record.read(), np.hypot(east, north), rtol=1e-6)
    analysis = Analysis(record, Study.of(count=5))
    assert analysis.twins.design_point[1] > np.quantile(record.survey.areal_mean, 0.999)
    assert "m s-1" in analysis.headline()
    assert "depth" not in " ".join([*analysis.warnings(), analysis.answer.about_scenarios()])


def test_kelvin_that_is_called_celsius_is_refused_and_its_codes_are_missing():
    kelvin = grid_array(heat(shape=(50, 3, 4)) + 273.15, units="degC", name="tas")
    with pytest.raises(StudyError, match="units are probably wrong"):
        open_record(kelvin)
    kelvin[0, 0, :3] = [0, -9999, 65535]
    assert np.isnan(dense(open_record(kelvin, units="K"))).sum() == 3


def test_variables_can_be_added_and_further_dimensions_chosen():
    array = grid_array(rain(shape=(50, 3, 4)))
    dataset = xr.Dataset({"RAINC": array, "RAINNC": array})
    np.testing.assert_allclose(open_record(dataset, variable="RAINC+RAINNC").read(), 2 * array)
    members = xr.concat([array + 1, array], "member").assign_coords(member=[4, 7])
    np.testing.assert_array_equal(open_record(members, select="member=7", units="mm").read(), array)


def test_running_totals_in_part_of_a_record_are_refused():
    values = rain(shape=(2400, 3, 4))
    values[720:1440] = values[720:1440].reshape(-1, 24, 3, 4).cumsum(axis=1).reshape(-1, 3, 4)
    with pytest.raises(StudyError, match="Around 2000-01-31 00:00 the values are running totals"):
        open_record(grid_array(values, freq="1h"))


def test_dry_as_missing_and_missing_as_dry_are_doubted():
    array = grid_array(rain())
    assert "hardly any is dry" in open_record(array.where(array > 0)).warnings[0]
    array[200:700] = 0
    assert "is 0. If those stand for missing" in open_record(array).warnings[0]
