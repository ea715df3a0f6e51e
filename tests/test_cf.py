"""Files against the CF checker."""

from functools import partial

import numpy as np
import pyproj
import pytest
import xarray as xr

from stormlift.engine import Analysis, Study, export_scenarios, open_record, save_scenarios

from records import KINDS, gauge_array, grid_array, heat, projected_dataset, rain, rotated_dataset


def curvilinear():
    rows, columns = np.mgrid[:7, :8]
    places = {"lon": 3 + 0.1 * columns + 0.02 * rows, "lat": 44 + 0.1 * rows - 0.003 * columns**2}
    array = grid_array(rain()).drop_vars(["lon", "lat"]).rename(lat="j", lon="i")
    return array.assign_coords({name: (("j", "i"), degrees) for name, degrees in places.items()})


def in_system(code):
    dataset = projected_dataset(rain()).drop_vars("crs")
    area = pyproj.CRS(code).area_of_use
    x, y = pyproj.Proj(code)((area.west + area.east) / 2, (area.south + area.north) / 2)
    dataset["pr"].attrs["crs"] = f"EPSG:{code}"
    return dataset.assign_coords(x=dataset.x - 740_000 + x, y=dataset.y - 6_330_000 + y)


SOURCES = KINDS | {
    "rotated": lambda: rotated_dataset(rain()),
    "curvilinear": curvilinear,
    **{f"EPSG:{code}": partial(in_system, code) for code in (28992, 3035, 27700, 2056, 2263)},
    "named gauges": lambda: gauge_array(rain(shape=(1500, 2, 2)).reshape(1500, 4)).assign_coords(
        station=list("abcé")
    ),
    "wind": lambda: xr.Dataset(
        {name: grid_array(heat(n), units="knots") for n, name in enumerate("uv")}
    ),
    "odd name": lambda: grid_array(heat() + 273, units="K", name="2 m temp (max)"),
}


def faults(path):
    from compliance_checker.runner import CheckSuite

    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset:
        results, errors = suite.run_all(dataset, ["cf:1.8"], skip_checks=[])["cf:1.8"]
    # Its errors and warnings; the rest are suggestions.
    failed = [check for check in results if check.weight >= 2 and check.value not in (True, None)]
    return [
        *errors,
        *(
            text
            for check in failed
            if not check.value or check.value[0] < check.value[1]
            for text in check.msgs
        ),
    ]


@pytest.mark.parametrize("kind", SOURCES)
def test_scenario_files_pass(kind, tmp_path):
    save_scenarios(
        Analysis(open_record(SOURCES[kind]()), Study.of(count=3)).scenarios(), tmp_path / "a.nc"
    )
    assert faults(tmp_path / "a.nc") == []


@pytest.mark.parametrize("kind", ["lon-lat", "projected"])
def test_files_for_hec_hms_pass(kind, tmp_path):
    scenarios = Analysis(open_record(SOURCES[kind]()), Study.of(count=1)).scenarios()
    export_scenarios(scenarios, tmp_path, format="hec-hms")
    assert faults(tmp_path / "scenario_000.nc") == []
