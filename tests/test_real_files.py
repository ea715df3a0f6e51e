"""Every real file is read with the maximum that its source gives, or refused with its cause."""

import pytest

from stormlift.engine import StudyError, open_record

from records import SHARED

TRENTINO = {"stations": SHARED / "data" / "records" / "trentino_stations.csv"}
# How the name begins: the maximum, the settings that it needs, and the message without them.
FILES = {
    "aorc": (21.2, {}, None),
    "balearic": (444.2, {}, None),
    "bc_lakes_daily": (25.1, {"units": "degC"}, "'deg'.*--units"),
    "bom": (15.1, {}, None),
    "cance_original": (35.5, {"units": "0.1 mm"}, "not given.*--units"),
    "cance_radar": (48.5, {}, None),
    "chirps": (114.3, {"units": "mm", "first_stamp": "1983-01-01", "step": "1d"}, "no dates"),
    "cmip6_canesm5": (97.0, {"units": "mm/day"}, "not given.*--units"),
    "cmip6_ecearth3": (61.7, {}, None),
    "cordex": (293.5, {}, None),
    "era5_3hourly": (31.0, {}, None),
    "era5_new": (31.0, {}, None),
    "era5_old": (1.87, {}, None),
    "era5land": (19.6, {}, None),
    "fraser_daily": (60.1, {}, None),
    "iberia_eobs025_daily_pr": (127.3, {}, None),
    "iberia_eobs025_daily_tas": (22.6, {}, None),
    "iberia_eobs050": (115.7, {}, None),
    "imerg": (0, {}, None),
    "moselle_daily": (67.1, {}, None),
    "mrms": (148.8, {"units": "mm/h", "box": "-90,30,-80,36"}, None),
    "rhine_meuse_daily": (87.2, {}, None),
    "rhine_meuse_original": (87.2, {"units": "m"}, "'m' would give 1,046"),
    "stage4_6h": (91.75, {}, None),
    "stage4_hourly_curv": (163.75, {}, None),
    "trentino_daily_pr": (259.0, TRENTINO, "--stations"),
    "trentino_daily_tmax": (46.1, TRENTINO, "--stations"),
    "era5_monthly": (None, {}, "monthly values"),
    "stage4_hourly_10": (None, {}, "not a continuous record"),
    "swiss_summer": (None, {}, "yearly maxima"),
    **dict.fromkeys(["swiss_stations", "trentino_stations"], (None, {}, "table of stations")),
    **dict.fromkeys(["cance_catch", "ebro", "moselle_catch"], (None, {}, "outline")),
    **dict.fromkeys(
        ["bc_lakes_dem", "fraser_dem", "moselle_dem", "swiss_dem"], (None, {}, "without time")
    ),
}


def find(shared, start):
    (path,) = shared.glob(f"data/*/{start}*")
    return path


def test_no_file_is_left_out(shared):
    assert {find(shared, start) for start in FILES} == set(shared.glob("data/*/*"))


@pytest.mark.parametrize("start", FILES)
def test_real_file(shared, start):
    largest, settings, message = FILES[start]
    if message:
        with pytest.raises(StudyError, match=message):
            open_record(find(shared, start))
    if largest is not None:
        maximum = open_record(find(shared, start), **settings).info()["max"]
        assert maximum == pytest.approx(largest, abs=0.051)


def test_the_original_geotiffs_are_the_stacked_record(shared):
    original = open_record(find(shared, "cance_original"), units="0.1 mm").read()
    stacked = open_record(find(shared, "cance_radar"), dates="2014-10-12T22/2014-10-13T03").read()
    for name in ("lon", "lat"):
        assert original[name].data == pytest.approx(stacked[name].data)
    assert original.data == pytest.approx(stacked.data)


@pytest.mark.parametrize("start", ["cordex", "stage4_hourly_curv", "stage4_6h"])
def test_cells_land_on_the_files_own_longitudes_and_latitudes(shared, start):
    import xarray as xr

    options = {"engine": "cfgrib", "indexpath": ""} if "6h" in start else {}
    with xr.open_dataset(find(shared, start), **options) as file:
        lon, lat = (next(file[n].data for n in file.coords if n[:3] == k) for k in ("lon", "lat"))
    read = open_record(find(shared, start)).read(0, 1)
    assert abs((read["lon"].data - lon + 180) % 360 - 180).max() < 1e-3
    assert abs(read["lat"].data - lat).max() < 1e-3


def test_what_the_files_say_of_their_steps(shared):
    hours = {
        n: open_record(find(shared, n)).info()["step_hours"] for n in ("bom", "imerg", "stage4_6h")
    }
    assert hours == {"bom": pytest.approx(1 / 6), "imerg": 0.5, "stage4_6h": 6}
    assert "kept every 3 h" in open_record(find(shared, "era5_new")).warnings[0]
