import json
from dataclasses import replace

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from stormlift.engine import Analysis, Study, StudyError, open_scenarios, save_scenarios
from stormlift.engine.runtime.tasks import Cancelled, Job

from records import KINDS, record_of_kind


def scenarios_of(kind):
    record = record_of_kind(kind)
    study = Study.of(duration=f"{2 * record.time.step_hours}h", return_period="10-100", count=40)
    return Analysis(record, study).scenarios()


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_gives_back_what_was_saved(kind, tmp_path):
    scenarios = scenarios_of(kind)
    save_scenarios(scenarios, tmp_path / "out.nc")
    opened = open_scenarios(tmp_path / "out.nc")
    pd.testing.assert_frame_equal(opened.table, scenarios.table)
    np.testing.assert_array_equal(opened.storms(range(40)), scenarios.storms(range(40)))
    xr.testing.assert_allclose(opened.to_xarray(), scenarios.to_xarray())
    assert (opened.provenance, opened.quantity) == (scenarios.provenance, scenarios.quantity)
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc"]


def test_the_layout_of_version_2(tmp_path):
    save_scenarios(scenarios_of("projected"), tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        rain = file["precipitation"]
        assert (rain.dimensions, rain.units) == (("scenario", "time", "y", "x"), "mm")
        assert "Lambert-93" in file[rain.grid_mapping].crs_wkt
        assert file["y"][:].tolist() == KINDS["projected"]()["y"].values.tolist()
        assert (file["scenario"].dtype, file["scenario"].standard_name) == ("int32", "realization")
        assert file["time"].units.startswith("hours since 2000-01-01")
        assert file["time"][:].tolist() == [1, 2]
        assert file["time_bnds"][:].tolist() == [[0, 1], [1, 2]]
        assert all(variable.dtype != "int64" for variable in file.variables.values())
        assert file.stormlift_scenario_format == 2
        assert Study.from_dict(json.loads(file.study))["episodes"] == 20
        assert any("times the record's length" in text for text in json.loads(file.warnings))
        assert "cells, from longitude" in file.shape_pooled_over
        assert file.record_fingerprint == record_of_kind("projected").fingerprint


def test_source_dates_keep_the_records_calendar(tmp_path):
    save_scenarios(scenarios_of("360-day"), tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as dataset:
        assert dataset["source_end"].dt.calendar == "360_day"


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), Cancelled()])
def test_a_failed_write_leaves_the_old_file(failure, tmp_path):
    scenarios, path = scenarios_of("lon-lat"), tmp_path / "out.nc"
    path.write_text("old")

    def storms(span):
        if span.start:
            raise failure
        return scenarios.storms(span)

    with pytest.raises((StudyError, Cancelled)), Job().running():
        save_scenarios(replace(scenarios, storms=storms), path, overwrite=True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.nc", "old")]


def test_a_newer_or_foreign_file_is_refused(tmp_path):
    save_scenarios(scenarios_of("lon-lat"), tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc", "a") as file:
        file.stormlift_scenario_format = 3
    with pytest.raises(StudyError, match=r"format 3.*upgrade"):
        open_scenarios(tmp_path / "out.nc")
    KINDS["lon-lat"]().to_netcdf(tmp_path / "record.nc")
    with pytest.raises(StudyError, match="no scenario file"):
        open_scenarios(tmp_path / "record.nc")
