import json
import os
import signal
import subprocess
import sys
import time

import netCDF4
import numpy as np
import pytest
import rioxarray  # noqa: F401
import zarr

from stormlift.engine import Analysis, Study, StudyError, open_record
from stormlift.engine.runtime import disk
from stormlift.engine.runtime.cache import BLOCKS, STAGES
from stormlift.engine.runtime.keys import lasting_name
from stormlift.engine.runtime.tasks import Job

from records import grid_array, rain

WRITER = """
import sys, numpy as np
from stormlift.engine.runtime import disk
for turn in range(int(sys.argv[1])):
    key = turn % 40
    assert (disk.kept(("entry", key), lambda: np.full(50_000, key)) == key).all()
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STORMLIFT_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def path(tmp_path):
    grid_array(rain(holes=True)).to_netcdf(tmp_path / "rain.nc", format="NETCDF3_64BIT")
    return tmp_path / "rain.nc"


def afresh(path, **settings):
    """As a new process would: the episodes, and the work that they took."""
    STAGES.clear(), BLOCKS.clear()
    work = set()
    with Job(lambda label, done, total: work.add(label)).running():
        table = Analysis(open_record(path), Study.of(**settings)).episode_table()
    return table.to_csv(), work - {"Opening files"}


def test_a_record_reopens_without_any_work_and_a_setting_repeats_only_its_own(path):
    table, work = afresh(path)
    assert {"Opening the record", "Fitting margins", "Searching for storms"} <= work
    assert afresh(path) == (table, set())
    assert "Fitting margins" not in afresh(path, cost="max")[1]
    assert "Fitting margins" in afresh(path, margin_quantile=0.9)[1]


def test_a_changed_file_is_never_served_even_with_its_old_size_and_date(path):
    before, stat, record = afresh(path)[0], path.stat(), open_record(path)
    with netCDF4.Dataset(path, "a") as file:
        file["pr"][700, 3, 3] = 800
    disk.clear(), BLOCKS.clear()
    time.sleep(0.2)
    with pytest.raises(StudyError, match="has been changed"):
        record.read()
    afresh(path)
    with netCDF4.Dataset(path, "a") as file:
        file["pr"][700, 3, 3], file["pr"][900, 3, 3] = 0, 900
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert afresh(path)[0] != before and open_record(path).info()["max"] == 900


def test_another_version_has_other_entries(monkeypatch):
    name = lasting_name(("margins", Study().margins))
    monkeypatch.setattr("stormlift.engine.runtime.keys.code_version", lambda: "next")
    assert lasting_name(("margins", Study().margins)) not in (name, None)
    assert lasting_name(("ranking", print)) is None


@pytest.mark.parametrize("harm", ["cut", "empty", "flipped", "foreign"])
def test_damaged_entries_are_computed_again(path, harm):
    table, _ = afresh(path)
    for entry in disk.folder().iterdir():
        intact = entry.read_bytes()
        flipped = intact[:-9] + bytes([intact[-9] ^ 1]) + intact[-8:]
        entry.write_bytes(
            {"cut": intact[:-5], "empty": b"", "flipped": flipped, "foreign": b"x" * 99}[harm]
        )
    again, work = afresh(path)
    assert again == table and "Fitting margins" in work


def test_a_full_or_unusable_disk_changes_no_result(path, monkeypatch, tmp_path):
    def full(value, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(disk, "dump", full)
        table, _ = afresh(path)
    assert not list(disk.folder().iterdir())
    disk.folder().chmod(0o777)  # Others could plant a pickle there.
    assert afresh(path)[0] == table and not list(disk.folder().iterdir())
    monkeypatch.setenv("STORMLIFT_CACHE", str(path))
    assert afresh(path)[0] == table


def test_two_processes_and_a_kill_leave_it_bounded_and_right(monkeypatch):
    monkeypatch.setenv("STORMLIFT_CACHE_GB", "0.004")
    killed, *others = (
        subprocess.Popen([sys.executable, "-c", WRITER, turns])
        for turns in ("999999999", "400", "400")
    )
    try:
        assert [other.wait() for other in others] == [0, 0]
        assert killed.poll() is None
    finally:
        killed.send_signal(signal.SIGKILL if os.name != "nt" else signal.SIGTERM)
        killed.wait()
    for key in range(40):
        assert (disk.kept(("entry", key), lambda key=key: np.full(50_000, key)) == key).all()
    assert 2e6 < disk.used_bytes() <= 4e6


def test_the_command_shows_and_clears_it(run, path):
    afresh(path)
    assert json.loads(run("cache", "--json")[1])["bytes"] > 0
    assert json.loads(run("cache", "--clear", "--json")[1])["bytes"] == 0


def test_only_the_caches_own_files_are_removed(path, run, monkeypatch):
    afresh(path)
    (disk.folder() / "run").mkdir()
    (disk.folder() / "old.csv").write_text("1")
    os.utime(disk.folder() / "old.csv", (0, 0))
    monkeypatch.setenv("STORMLIFT_CACHE_GB", "0.001")
    afresh(path, cost="max")
    run("cache", "--clear")
    assert sorted(entry.name for entry in disk.folder().iterdir()) == ["old.csv", "run"]
    monkeypatch.setenv("STORMLIFT_CACHE_GB", "inf")
    assert "without a bound" in run("cache")[1]
    monkeypatch.setenv("STORMLIFT_CACHE_GB", "1,5")
    assert "such as 2.5" in run("cache")[2]


def test_a_changed_sidecar_or_linked_folder_is_a_changed_record(tmp_path):
    array = grid_array(rain(shape=(3, 7, 8)))
    array.rio.set_spatial_dims("lon", "lat").rio.write_crs(4326).rio.to_raster(tmp_path / "r.tif")
    reading = {"first_stamp": "1990-01-01", "step": "1d"}
    before = open_record(tmp_path / "r.tif", **reading).info()["max"]
    bands = (f'<PAMRasterBand band="{n}"><Scale>0.5</Scale></PAMRasterBand>' for n in (1, 2, 3))
    (tmp_path / "r.tif.aux.xml").write_text(f"<PAMDataset>{''.join(bands)}</PAMDataset>")
    assert open_record(tmp_path / "r.tif", **reading).info()["max"] == pytest.approx(before / 2)

    array.to_dataset().to_zarr(tmp_path / "r.zarr", zarr_format=2)
    (tmp_path / "r.zarr" / "pr").rename(tmp_path / "values")
    (tmp_path / "r.zarr" / "pr").symlink_to(tmp_path / "values")
    assert open_record(tmp_path / "r.zarr").info()["max"] == before
    zarr.open_array(tmp_path / "values")[:] = 2 * array.to_numpy()
    assert open_record(tmp_path / "r.zarr").info()["max"] == pytest.approx(2 * before)
