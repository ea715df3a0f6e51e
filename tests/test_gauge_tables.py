import numpy as np
import pandas as pd
import pytest

from stormlift.engine import (
    Analysis,
    Study,
    StudyError,
    open_record,
    open_scenarios,
    save_scenarios,
)
from stormlift.engine.io.stored.csv_text import csv_bytes

from forms import gauge_frames
from records import dense, gauge_array, rain

STATIONS = "station,name,lon,lat,altitude\n007,Upper,3.1,44.2,800\nB,Lower,3.3,44.1,120\n"
CLEAN = "date,007,B\n2001-01-30,1.5,0\n2001-01-31,,2\n2001-02-01,0,12.25\n"


def read(tmp_path, text, stations=STATIONS, **settings):
    (tmp_path / "rain.csv").write_text(text)
    if stations:
        (tmp_path / "stations.csv").write_text(stations)
        settings["stations"] = tmp_path / "stations.csv"
    return open_record(tmp_path / "rain.csv", **{"units": "mm"} | settings)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("date", ""),
        CLEAN.replace("date,", ""),
        CLEAN.replace("007,B", "7 (mm),b (mm)"),
        CLEAN.replace("007,B", "Upper,Lower"),
        CLEAN.replace("B\n", "B\n,mm,mm\n") + "Total,1.5,14.25\nSource: synthetic\n",
        "Jahr;Monat;Tag;B;007\n2001;1;30;T;1,5\n2001;1;31;2;-999\n2001;2;1;12,25;0\n",
        "Datum,007,B\n36921,1.5,0\n36922,NaN,2\n36923,0,12.25\n",
        "jour;007;B\nmar. 30 janv. 2001;1,5;0\nmer. 31 janv. 2001;;2\njeu. 1er févr. "
        "2001;0;12,25\n",
        "day,time,007,B\n29/1/2001,24:00,1.5,0\n31/1/2001,00:00,,2\n1/2/2001,0:00,0,12.25\n",
        "YEAR,DOY,007 (800 m),B (120 m)\n2001,30,1.5,0\n2001,31,,2\n2001,32,0,12.25\n",
        "date,007,B\n1,30012001,1.5,0\n2,31012001,,2\n3,01022001,0,12.25\n",
        CLEAN.replace("2001-01-30", '"Tuesday, January 30, 2001"'),
        "ID,DATE,ELEMENT,VALUE\nB,20010131,PRCP,2\n007,20010130,PRCP,1.5\nB,20010130,PRCP,0\n"
        "B,20010130,TMAX,31\n007,20010201,PRCP,0\nB,20010201,PRCP,12.25\n",
        "where,date,prcp,flag\nB,20010131,2,a\n007,20010130,1.5,\nB,20010130,0,\n"
        "007,20010201,0,\nB,20010201,12.25,x\n",
    ],
)
def test_tables_as_people_save_them_read_alike(tmp_path, text):
    record = read(tmp_path, text)
    np.testing.assert_array_equal(dense(record), [[1.5, 0], [np.nan, 2], [0, 12.25]])
    assert (record.time.iso(0), record.time.step_hours) == ("2001-01-30T00:00:00", 24)
    assert (record.geometry.names, record.geometry.lon.tolist()) == (("007", "B"), [3.1, 3.3])
    assert record.maps["altitude"].tolist() == [800, 120]


@pytest.mark.parametrize(
    ("text", "stations", "message"),
    [
        (CLEAN, None, "does not say where.*--stations"),
        (CLEAN.replace("B", "C"), STATIONS, "values for 'C', which stations.csv does not list"),
        (CLEAN + "2001-01-31,,3\n", STATIONS, r"2001-01-31 .* station 'B'.*\(2 and 3\)"),
        (CLEAN.replace("01-31", "02-31"), STATIONS, r"line 3 of rain.csv\) is no valid date"),
        (CLEAN.replace("2001-01-31", "soon"), STATIONS, r"'soon' \(line 3"),
        (CLEAN.replace("1.5", "=1+1"), STATIONS, r"'=1\+1' \(line 2, column '007'\) is no number"),
        (CLEAN + "2001-02-02,4", STATIONS, "cut off"),
        ("date,B\n01/02/2001,1\n02/02/2001,2\n", STATIONS, "--date-order: dmy or mdy"),
        ('date,B\n2001-01-01,"1,250"\n2001-01-02,0\n', STATIONS, "--decimal"),
        ("year,B\n2001,40\n2002,50\n", STATIONS, "yearly maxima"),
        (CLEAN, STATIONS + "B,Other,4,45,1\n", "'B' in two places"),
        (CLEAN, STATIONS.replace("44.1", ""), "Station 'B' .line 3"),
        (CLEAN, STATIONS.replace("3.3,44.1", "0,0"), "Station 'B' .line 3"),
        ("date,B\n2001-12-01,1\n13/01/2001,2\n2001-02-02,0\n", STATIONS, "swapped"),
        (CLEAN, STATIONS.replace("lon,lat", "x,y"), "--crs"),
    ],
)
def test_an_unclear_table_is_refused_with_its_cause(tmp_path, text, stations, message):
    with pytest.raises(StudyError, match=message):
        read(tmp_path, text, stations)


def test_the_named_options_settle_it(tmp_path):
    text = 'date,B\n01/02/2001,"1,250"\n02/02/2001,0\n'
    stations = "id,x_km,y_km\nB,700,6600\n"
    record = read(tmp_path, text, stations, date_order="dmy", decimal="comma", crs="EPSG:2154")
    assert (record.info()["max"], record.time.label(0)) == (1.25, "2001-02-01")
    assert (record.geometry.lon[0], record.geometry.lat[0]) == pytest.approx((3, 46.5))


def test_units_come_from_the_header_or_are_asked_for(tmp_path):
    text = (
        "station,lat,lon,date,rain (in),tmax "
        "(degF)\nA,44,3,2001-01-01,2,50\nA,44,3,2001-01-02,0,60\n"
    )
    assert read(tmp_path, text, None, units=None).info()["max"] == pytest.approx(50.8)
    assert read(tmp_path, text, None, units=None, variable="tmax").quantity.units == "degF"
    with pytest.raises(StudyError, match="--units"):
        read(tmp_path, CLEAN, units=None)


def test_summer_time_and_short_years_keep_their_order(tmp_path):
    hours = "time,B\n2001-10-28T02:00+02:00,1\n2001-10-28T02:00+01:00,2\n2001-10-28T03:00+01:00,0\n"
    assert dense(read(tmp_path, hours))[:, 0].tolist() == [1, 2, 0]
    years = "date,B\n30.12.99,1\n31.12.99,2\n01.01.00,0\n"
    assert read(tmp_path, years).info()["end"][:10] == "2000-01-01"


def test_a_folder_with_a_file_a_gauge(tmp_path):
    (tmp_path / "stations.csv").write_text(STATIONS)
    for name, value in (("rain_B", 2), ("rain_007", 1)):
        (tmp_path / f"{name}.csv").write_text(f"date,rain (mm)\n2001-01-01,{value}\n2001-01-02,0\n")
    np.testing.assert_array_equal(dense(open_record(tmp_path)), [[1, 2], [0, 0]])


def test_a_table_of_wet_days_alone_is_doubted(tmp_path):
    wide, stations = gauge_frames(gauge_array(rain(shape=(300, 2, 3)).reshape(300, -1)))
    record = read(tmp_path, wide[wide > 0].to_csv(), stations.to_csv(index=False))
    assert "hardly any is dry" in record.warnings[0]


def test_gauges_keep_their_names_in_a_scenario_file(tmp_path):
    wide, stations = gauge_frames(gauge_array(rain(shape=(1500, 2, 3)).reshape(1500, -1)))
    record = read(tmp_path, wide.to_csv(), stations.to_csv(index=False))
    save_scenarios(Analysis(record, Study.of(count=2)).scenarios(), tmp_path / "new.nc")
    assert open_scenarios(tmp_path / "new.nc").geometry.names == tuple(stations["station"])


def test_text_stays_text_in_csv():
    table = pd.DataFrame({"=A1": ["=1+1", "@x", " -2+3", "-2.5", "plain"], "n": [-1, 2, 3, 4, 5]})
    lines = csv_bytes(table).decode("utf-8-sig").splitlines()
    assert lines == ["'=A1,n", "'=1+1,-1", "'@x,2", "' -2+3,3", "-2.5,4", "plain,5"]


@pytest.mark.parametrize(
    "stations",
    [
        "id,Longitude (°W),Latitude (°S)\nB,70.5,33.25\n",
        "id,lon,lat\nB,70.5W,S33.25\n",
        "id;lon;lat\nB;-70:30:00;33°15'00''S\n",
    ],
)
def test_hemispheres_and_minutes(tmp_path, stations):
    geometry = read(tmp_path, "date,B\n2001-01-01,1\n2001-01-02,0\n", stations).geometry
    assert (geometry.lon[0], geometry.lat[0]) == (-70.5, -33.25)


def test_a_daily_gauge_among_hourly_ones_is_refused(tmp_path):
    wide, stations = gauge_frames(gauge_array(rain(shape=(900, 1, 2))[:, 0], freq="1h"))
    wide.loc[wide.index.hour > 0, "G01"] = np.nan
    with pytest.raises(StudyError, match="'G00' every 1 h, and 'G01' every 1 day"):
        read(tmp_path, wide.to_csv(), stations.to_csv(index=False))


def test_a_network_that_changes_is_measured_on_the_gauges_that_report():
    values = rain(shape=(3000, 2, 5)).reshape(3000, -1)
    values[:1500, :3], values[1400:, 8:], values[2000:2010, :6] = np.nan, np.nan, np.nan
    analysis = Analysis(open_record(gauge_array(values)), Study.of(cost_scale="data"))
    means = pd.DataFrame(values).dropna(thresh=5).mean(axis=1)
    assert analysis.episodes.years == pytest.approx(len(means) / 365.25)
    np.testing.assert_allclose(analysis.episodes.costs, means[analysis.episodes.ends], rtol=1e-6)
    assert analysis.episodes.ends[0] == means.idxmax()
    assert any("gauges that report change" in text for text in analysis.warnings())


def test_the_trentino_design_depths_agree_with_its_annual_maxima(real):
    record = open_record(real("trentino_daily_pr"), stations=real("trentino_stations"))
    means = pd.read_csv(real("trentino_daily_pr"), index_col=0, parse_dates=True).mean(axis=1)
    analysis = Analysis(record)
    ten_years = means.groupby(means.index.year).max().quantile(0.9)
    assert analysis.design.levels(np.array([10.0]))[0] == pytest.approx(ten_years, rel=0.15)
    assert analysis.episode_table()["end"][0].startswith("1966-11")
