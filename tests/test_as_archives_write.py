"""Known rain, written as archives, loggers and radars write it, must come back as it was."""

import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from stormlift.engine import StudyError, open_record
from stormlift.engine.io.formats import radolan
from stormlift.engine.io.tables import chunks
from stormlift.engine.io.tables.sheets import read_sheets

from records import grid_array, rain


def gauge(steps=2000, freq="h", seed=0):
    random = np.random.default_rng(seed)
    depths = (random.random(steps) < 0.1) * random.gamma(0.8, 3, steps)
    depths[[0, -1]] = 0.4
    return pd.Series(depths.round(1), pd.date_range("2001-03-01 01:00", periods=steps, freq=freq))


def values(record):
    return record.read(0, record.time.steps).to_numpy().squeeze()


@pytest.fixture
def read(tmp_path):
    def open_text(text, name="gauge.csv", **settings):
        (tmp_path / name).write_text(text if isinstance(text, str) else "\n".join(text) + "\n")
        return open_record(tmp_path / name, **settings)

    return open_text


def table(series, **columns):
    return pd.DataFrame({"rain (mm)": series, **columns}).to_csv(index_label="date")


def test_a_total_that_dips_drops_out_or_is_emptied_gives_no_deluge(read):
    truth = gauge()
    totals, dry = 300 + truth.cumsum(), np.flatnonzero(truth.rolling(3, center=True).sum() == 0)
    totals.iloc[dry[100]] -= 0.1
    totals.iloc[dry[300]] = 0
    totals.iloc[dry[600] :] -= totals.iloc[dry[600]] - 80
    expected = truth.to_numpy(copy=True)
    expected[[0, dry[600]]] = np.nan
    record = read(table(totals.round(1)), totals="running")
    np.testing.assert_allclose(values(record), expected, atol=1e-3)


def test_a_table_of_wet_steps_alone_asks_what_the_others_are(read):
    truth = gauge()
    wet = table(truth[truth > 0])
    with pytest.raises(StudyError, match="--absent"):
        read(wet)
    np.testing.assert_allclose(values(read(wet, absent="dry")), truth, atol=1e-6)
    assert read(wet, absent="missing", step="1h").info()["steps"] == (truth > 0).sum()


def test_noaas_hours_are_dry_except_in_gaps_and_accumulations(read):
    rows = [
        *(("01 01:00", "0.00", "g", ""), ("01 05:00", "0.02", "", "")),
        *(("01 08:00", "999.99", "[", ""), ("01 11:00", "999.99", "]", "")),
        *(("01 13:00", "0.10", "", ""), ("01 15:00", "999.99", "a", "")),
        *(("01 18:00", "2.50", "A", ""), ("01 20:00", "0.30", "", "")),
        *(("01 22:00", "7.00", "", "R"), ("02 00:00", "0.01", "", "")),
    ]
    lines = ["STATION,DATE,HPCP,Measurement Flag,Quality Flag"]
    lines += [f"COOP:1,200101{','.join(row)}" for row in rows]
    expected = np.zeros(24)
    expected[[4, 12, 19, 23]] = 25.4 * np.array([0.02, 0.1, 0.3, 0.01])
    expected[[7, 8, 9, 10, 14, 15, 16, 17, 21]] = np.nan
    record = read(lines)
    np.testing.assert_allclose(values(record), expected, rtol=1e-6)
    assert record.time.stamp == "end"
    assert "1 total of several steps" in " ".join(record.warnings)
    assert read(lines, flagged="keep").info()["max"] == pytest.approx(177.8)


@pytest.mark.parametrize(
    ("written", "millimetres"),
    [(("0", "12", "254"), 25.4), (("0.00", "0.12", "1.00"), 25.4), (("0.0", "1.2", "25.4"), 25.4)],
)
def test_ghcns_units_follow_from_how_its_values_are_written(read, written, millimetres):
    rows = [f"USC00000001,2001-01-0{day},{text}" for day, text in enumerate(written, 1)]
    assert read(["STATION,DATE,PRCP", *rows]).info()["max"] == pytest.approx(millimetres)


def test_ghcns_units_are_asked_for_once_a_spreadsheet_has_respelled_them(read):
    rows = [f"USC00000001,2001-01-0{day},{x}" for day, x in enumerate((0, 0.1, 0.25, 1), 1)]
    with pytest.raises(StudyError, match="--units"):
        read(["STATION,DATE,PRCP", *rows])


@pytest.mark.parametrize(
    ("header", "station"),
    [
        ("STN,YYYYMMDD,RH", "260"),
        ("STATION,DATE,PRCP", "MONTPELLIER"),
        ("station,date,prcp", 10**10),
    ],
)
def test_a_table_that_only_resembles_a_services_gets_no_units_from_it(read, header, station):
    with pytest.raises(StudyError, match="--units"):
        read([header, *(f"{station},2001010{day},{day}.5" for day in range(1, 9))])


def test_a_services_titles_may_be_respelled_and_a_total_added(read):
    rows = ["USC00000001,2001-01-01,12,", 'USC00000001,2001-01-02,999,",X,"', "Total,,1011,"]
    rows.insert(2, "USC00000001,2001-01-03,0,")
    record = read(["Station,Date,Prcp,Prcp Attributes", *rows])
    np.testing.assert_allclose(values(record), [1.2, np.nan, 0], rtol=1e-6)


def test_a_services_row_may_begin_with_an_empty_cell(read):
    rows = [f",260,2001010{day},{day}" for day in range(1, 5)]
    record = read(["TG,STN,YYYYMMDD,RH", *rows, "70,260,20010105,5"])
    np.testing.assert_allclose(values(record), [0.1, 0.2, 0.3, 0.4, 0.5], rtol=1e-6)


def test_a_stamp_with_separators_of_thousands_is_no_date(read):
    rows = [f"1;2,018,050,10{hour};0.5" for hour in range(9)]
    with pytest.raises(StudyError, match="is no date"):
        read(["STATIONS_ID;MESS_DATUM;R1", *rows])


def test_an_airports_last_routine_report_holds_its_hour(read):
    lines = ["STATION,DATE,REPORT_TYPE,HourlyPrecipitation,REPORT_TYPE"]
    for hour, depths in enumerate([("0.01", "0.05"), ("T", "T"), ("0.10", "9.00s"), ("", "0.20")]):
        for minute, depth in zip((15, 55), depths, strict=True):
            lines.append(f"1,2001-01-01T0{hour}:{minute}:00,FM-15,{depth},FM-15")
    np.testing.assert_allclose(values(read(lines)), [1.27, 0, np.nan, 5.08], rtol=1e-6)


def test_knmis_head_places_its_stations_and_other_variables_stay_readable(read):
    lines = ["# STN  LON(east)  LAT(north)  ALT(m)  NAME"]
    lines += ["# 1:  5.100  52.100  1.90  ONE", "# 2:  6.200  53.200  0.00  TWO"]
    lines += ["# STN,YYYYMMDD,   TG,   RH"]
    for station in (1, 2):
        lines += [f"  {station},2001010{day},  {70 + day},   {day - 2}" for day in range(1, 10)]
    record = read(lines, "etmgeg.txt")
    np.testing.assert_allclose(record.geometry.lon, [5.1, 6.2])
    np.testing.assert_allclose(values(record)[:4, 0], [0, 0, 0.1, 0.2], rtol=1e-6)
    warmth = read(lines, "etmgeg.txt", variable="TG", units="0.1 degC", select="gauge=1")
    assert warmth.info()["max"] == pytest.approx(7.9)


def test_two_archives_of_the_dwd_make_a_network(tmp_path):
    for station in (1, 2):
        rows = [f"{station};{date:%Y%m%d%H};{x};eor" for date, x in gauge(50, seed=station).items()]
        with zipfile.ZipFile(tmp_path / f"{station}.zip", "w") as archive:
            archive.writestr("produkt.txt", "\n".join(["STATIONS_ID;MESS_DATUM;R1;eor", *rows]))
            places = (
                f"Stations_id;Geogr.Breite;Geogr.Laenge\n{station};1;1\n{station};50;{station}\n"
            )
            archive.writestr(f"Metadaten_Geographie_{station}.txt", places)
            archive.writestr(f"Metadaten_Geraete_{station}.txt", "Remarks on the instruments")
    record = open_record(tmp_path)
    np.testing.assert_allclose(record.geometry.lon, [1, 2])
    np.testing.assert_allclose(values(record)[:, 1], gauge(50, seed=2), rtol=1e-6)


def test_of_two_gauges_at_a_midas_station_the_fuller_is_taken(read):
    lines = ["location,G,51.39,-0.786", "long_name,ob_date,The day,1", "data"]
    lines.append("ob_date,id,version_num,ob_day_cnt,src_id,prcp_amt")
    for name, days, depth in ((11, range(1, 8), 1.5), (12, range(6, 10), 9)):
        lines += [f"2001-01-0{day} 00:00:00,{name},1,1,838,{depth}" for day in days]
    record = read([*lines, "end data"])
    np.testing.assert_allclose(values(record), [1.5] * 7 + [9, 9])
    assert (record.geometry.lat[0], "Took 11" in record.warnings[0]) == (51.39, True)


def test_hidrowebs_checked_month_replaces_the_raw_one(read):
    days = [f"Chuva{day:02}" for day in range(1, 32)]
    lines = [
        ";".join(["EstacaoCodigo;NivelConsistencia;Data", *days, *(f"{d}Status" for d in days)])
    ]
    for level, depth in ((2, "1,5"), (1, "9,9")):
        statuses = ["1", "4", "3", *["1"] * 28]
        lines.append(";".join([f"7;{level};01/02/2001", *[depth] * 28, *[""] * 3, *statuses]))
    np.testing.assert_allclose(values(read(lines)), [1.5, np.nan, np.nan, *[1.5] * 25])


def test_any_tables_periods_and_flags_are_heeded(read):
    truth = gauge(400, "D")
    days, flags = pd.Series(1, truth.index), pd.Series("good", truth.index)
    truth.iloc[[50, 90, 130]], days.iloc[50], flags.iloc[90] = [140, 250, 80], 4, "Suspect"
    flags.iloc[130] = "X"
    record = read(table(truth, period_days=days, quality=flags))
    truth.iloc[[50, 90]] = np.nan
    np.testing.assert_allclose(values(record), truth, rtol=1e-6)
    for part in ("written 140", "written 250", "the rare flag 'X'"):
        assert part in " ".join(record.warnings)


def test_a_column_of_how_long_it_rained_is_no_period(read):
    truth = gauge()
    minutes = (10 * truth).round().clip(upper=60)
    np.testing.assert_allclose(values(read(table(truth, duration=minutes))), truth, rtol=1e-6)


@pytest.mark.parametrize("name", ["Ora", "Hora", "Flagstaff", "Altdorf", "Snoqualmie"])
def test_a_gauge_may_be_named_like_a_column(read, name):
    truth = gauge(100, "D").round()
    text = truth.astype(int).rename(name).to_csv(index_label="date", date_format="%Y-%m-%d")
    np.testing.assert_allclose(values(read(text, units="mm")), truth)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("clock", ["s", "min"])
def test_tips_are_summed_also_where_two_share_a_stamp(read, clock, counted):
    random = np.random.default_rng(1)
    seconds = np.sort(np.repeat(random.uniform(0, 3e6, 60), 12) + random.exponential(400, 720))
    tips = pd.Series(0.2, (pd.Timestamp("2001-01-01") + pd.to_timedelta(seconds, "s")).floor(clock))
    expected = tips.resample("h").sum()
    if counted:
        expected.iloc[0] = np.nan
    record = read(table(tips.cumsum().round(1) if counted else tips), sum_to="1h")
    np.testing.assert_allclose(values(record), expected, atol=1e-5)


def test_overlapping_logs_of_tips_are_not_counted_twice(read):
    times = pd.to_datetime(np.cumsum(np.random.default_rng(0).integers(1, 9000, 200)), unit="s")
    tips = pd.Series(0.2, times)
    with pytest.raises(StudyError, match="listed twice"):
        read(table(pd.concat([tips[:120], tips[100:]])), sum_to="1h")


def test_uneven_steps_are_summed_and_their_gaps_stay_missing(read):
    fine = gauge(2400, "5min").shift(5, "min")
    logged = pd.concat(
        [fine[:1200], fine[1200:].resample("15min", closed="right", label="right").sum()]
    )
    logged = logged.drop(logged.index[[1300, 1301]])
    with pytest.raises(StudyError, match="--stamp"):
        read(table(logged.round(1)), sum_to="1h")
    expected = fine.resample("h", closed="right", label="right").sum()
    expected.iloc[125] = np.nan
    record = read(table(logged.round(1)), sum_to="1h", stamp="end")
    np.testing.assert_allclose(values(record), expected, atol=1e-5)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_a_long_table_in_chunks_has_the_rows_that_it_has_line_by_line(
    delimiter, tmp_path, monkeypatch
):
    lines = [delimiter.join([f"{t:%Y-%m-%dT%H:%M}", str(x), "a"]) for t, x in gauge(3000).items()]
    lines[900], lines[1500] = "", lines[1500][:-2]
    lines[2000] += f"{delimiter}more"
    (tmp_path / "a.csv").write_bytes("\r\n".join(lines).encode() + b"\r\n")
    monkeypatch.setattr(chunks, "_CHUNK_CHARACTERS", 5000)
    (sheet,) = read_sheets(tmp_path / "a.csv")
    assert sheet.middle is not None
    assert sheet.whole().rows == [(n, x.split(delimiter)) for n, x in enumerate(lines, 1) if x]


def test_a_fault_deep_in_a_long_table_is_named_by_its_line(read):
    truth = gauge(3000)
    lines = ["date,rain (mm),note", *(f'{t:%d/%m/%Y %H:%M},{x},"a, b"' for t, x in truth.items())]
    lines[1000:1000] = ["# Two downloads were joined here.", lines[0]]
    np.testing.assert_allclose(values(read([*lines, "Total,5"])), truth, rtol=1e-6)
    lines[2000] = lines[2000][:16] + ",heavy,"
    with pytest.raises(StudyError, match=r"'heavy' \(line 2001"):
        read(lines, "other.csv")


def era5(millimetres, freq, start="2001-01-01", degrees=0.25, **attrs):
    steps, rows, columns = millimetres.shape
    coords = {"time": pd.date_range(start, periods=steps, freq=freq)}
    coords |= {
        "latitude": 44 + degrees * np.arange(rows),
        "longitude": degrees * np.arange(columns),
    }
    return xr.DataArray(millimetres / 1000, coords, name="tp", attrs={"units": "m"} | attrs)


def test_era5s_stamps_mark_the_end_of_hours_and_the_day_of_sums():
    days = rain(shape=(400, 3, 4))
    assert open_record(era5(days, "h")).time.stamp == "end"
    rates = era5(days, "h").rename("avg_tprate").assign_attrs(units="kg m**-2 s**-1")
    assert open_record(rates).time.stamp == "end"
    sums = open_record(era5(days, "D", GRIB_stepType="accum"))
    assert (sums.time.stamp, sums.warnings) == (None, ())
    assert open_record(era5(days, "D", degrees=0.1, GRIB_stepType="accum")).time.stamp == "end"


def test_era5s_days_are_told_from_single_hours():
    days = rain(shape=(400, 3, 4))
    (late,) = open_record(era5(days, "D", "2001-01-01 23:00", 0.1, GRIB_stepType="accum")).warnings
    assert "96%" in late
    assert "--units" not in late
    desert = 12.0 * (np.random.default_rng(0).random(days.shape) < 0.02)
    assert not open_record(era5(desert, "D")).warnings
    assert "total of 1 h only" in open_record(era5(days / 24, "D")).warnings[0]


def test_maxima_are_no_totals():
    array = grid_array(rain()).assign_attrs(cell_methods="area: mean time: maximum")
    with pytest.raises(StudyError, match="each step's maximum"):
        open_record(array)
    assert open_record(array, totals="step").time.steps == array.sizes["time"]


def test_the_valid_range_counts_in_any_units_and_packing(tmp_path):
    array = (grid_array(rain()) / 10).assign_attrs(units="cm")
    for name, most in (("low.nc", 100), ("high.nc", 30000)):
        packing = {"pr": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}}
        array.assign_attrs(valid_max=np.int16(most)).to_netcdf(tmp_path / name, encoding=packing)
    assert "above 10 invalid" in open_record(tmp_path / "low.nc").warnings[0]
    assert not open_record(tmp_path / "high.nc").warnings


def test_a_packed_odim_composite_lies_where_its_corner_says(tmp_path):
    projection = "+proj=laea +lat_0=55 +lon_0=10 +units=m +ellps=WGS84"
    where = {"projdef": projection, "UL_lon": 10.0, "UL_lat": 55.0, "xsize": 3, "ysize": 3}
    what = {"quantity": "RATE", "gain": 0.5, "offset": -1.0, "nodata": 255.0, "undetect": 0.0}
    image = np.array([[0, 0, 255], [0, 0, 0], [26, 0, 0]], dtype=np.uint8)
    for minute in (0, 15, 30):
        groups = {
            "what": xr.Dataset(attrs={"date": "20010101", "time": f"00{minute:02}00"}),
            "where": xr.Dataset(attrs=where | {"xscale": 2000.0, "yscale": 2000.0}),
            "dataset1/what": xr.Dataset(attrs=what),
            "dataset1/data1": xr.Dataset({"data": (("row", "column"), image)}),
        }
        xr.DataTree.from_dict(groups).to_netcdf(tmp_path / f"{minute}.h5", engine="netcdf4")
    info = open_record(tmp_path).info()
    assert (info["cells"], info["max"], info["mean"]) == (8, 3.0, pytest.approx(3 / 8))
    assert info["notes"][0] == "Recognised the layout of an ODIM radar composite."
    place = pyproj.Proj(projection)(1000, -5000, inverse=True)
    assert (info["max_at"]["lon"], info["max_at"]["lat"]) == pytest.approx(place)


def test_radolan_without_its_extra_names_the_extra(tmp_path, monkeypatch):
    (tmp_path / "raa01").write_bytes(b"RW201450100000719BY1620088")
    monkeypatch.setattr(radolan, "find_spec", lambda name: None)
    with pytest.raises(StudyError, match=r"\[radar\]"):
        open_record(tmp_path / "raa01")
