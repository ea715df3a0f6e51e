"""The paths that only large records take, on small ones with the sizes turned down."""

import numpy as np
import pandas as pd
import pytest

from stormlift.components.plots.pooling import MOST_COLUMNS, MOST_ROWS, picture
from stormlift.engine import (
    Analysis,
    Study,
    StudyError,
    open_record,
    open_scenarios,
    save_scenarios,
)
from stormlift.engine.core import blocks
from stormlift.engine.io.records import rechunking
from stormlift.engine.runtime import disk, vector_maths
from stormlift.engine.runtime.cache import BLOCKS
from stormlift.engine.runtime.tasks import Job
from stormlift.engine.storms.margins import by_site

from records import KINDS, grid_array, in_blocks_of, rain, record_of_kind


def labels_of(work):
    labels = set()
    with Job(lambda label, done, total: labels.add(label)).running():
        return work(), labels


@pytest.mark.parametrize(
    "settings", [{}, {"box": "3.05,44.15,3.55,44.55", "dates": "2000-03-07/", "sum_to": "2d"}]
)
@pytest.mark.parametrize("chunks", [(1500, 1, 1), (400, 3, 5), None])
def test_a_file_chunked_by_cell_is_read_once_and_gives_the_same(
    chunks, settings, tmp_path, monkeypatch
):
    monkeypatch.setattr(blocks, "_BLOCK_VALUES", 1500)
    monkeypatch.setattr(rechunking, "_WORTH_IT_FROM_VALUES", 0)
    monkeypatch.setattr(rechunking, "_TILE_VALUES", 9000)
    monkeypatch.setattr(rechunking, "_LONG_SERIES", 1000)
    array = grid_array(rain(holes=True, gaps=True))[:, ::-1]
    if chunks:
        array.to_netcdf(tmp_path / "a.nc", encoding={"pr": {"chunksizes": chunks, "zlib": True}})
    else:
        array.transpose("lat", "lon", "time").to_netcdf(tmp_path / "a.nc")
    record, labels = labels_of(lambda: open_record(tmp_path / "a.nc", **settings))
    assert "Sorting the record by time" in labels
    np.testing.assert_array_equal(record.read(), open_record(array, **settings).read())
    assert not list(disk.folder().glob("*.spill"))


@pytest.mark.parametrize("kind", ["lon-lat", "temperature"])
def test_a_record_beyond_memory_is_set_aside_by_site_and_gives_the_same_margins(kind, monkeypatch):
    study = Study.of(months="2-9")
    expected = Analysis(record_of_kind(kind), study).margins
    monkeypatch.setattr(BLOCKS, "max_bytes", 20_000)
    monkeypatch.setattr(by_site, "_GROUP_VALUES", 6000)
    margins, labels = labels_of(
        lambda: Analysis(in_blocks_of(record_of_kind(kind), 37), study).margins
    )
    assert "Sorting the record by site" in labels
    for ours, theirs in zip(margins.tables, expected.tables, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("kind", KINDS)
def test_scenarios_go_to_zarr_and_replace_nothing_else(kind, tmp_path):
    scenarios, path = (
        Analysis(record_of_kind(kind), Study.of(count=40)).scenarios(),
        tmp_path / "a.zarr",
    )
    for overwrite in (False, True):
        save_scenarios(scenarios, path, overwrite=overwrite)
    opened = open_scenarios(path)
    pd.testing.assert_frame_equal(opened.table, scenarios.table)
    np.testing.assert_array_equal(opened.storms(range(40)), scenarios.storms(range(40)))
    assert (opened.provenance, list(tmp_path.iterdir())) == (scenarios.provenance, [path])
    (tmp_path / "mine.zarr").mkdir()
    with pytest.raises(StudyError, match="is a folder"):
        save_scenarios(scenarios, tmp_path / "mine.zarr", overwrite=True)


@pytest.mark.parametrize("window", [None, (100.5, 50, 900, 700), (300, 300, 340, 330)])
def test_a_picture_fits_the_screen_and_keeps_every_peak_in_its_place(window):
    grid = np.zeros((1001, 1303), dtype=np.float32)
    grid[:5], grid[311, 323], grid[312, 323] = np.nan, 9, np.nan
    values, (left, bottom, right, top) = picture(grid, (0, 0, 1303, 1001), window)
    assert values.shape[0] <= MOST_ROWS and values.shape[1] <= MOST_COLUMNS
    row = int((311.5 - bottom) / (top - bottom) * values.shape[0])
    column = int((323.5 - left) / (right - left) * values.shape[1])
    assert values[row, column] == np.nansum(values) == 9


def test_the_vector_logarithm_and_exponential_are_numpys():
    sizes = np.geomspace(1e-30, 600, 2000)
    for x in (np.append(sizes, -sizes), np.linspace(-3, 3, 999)):
        np.testing.assert_allclose(list(map(vector_maths.expm1, x)), np.expm1(x), rtol=1e-12)
    x = np.concatenate([sizes, 1 + sizes, sizes * 1e60])
    np.testing.assert_allclose(list(map(vector_maths.log, x)), np.log(x), rtol=1e-12)
