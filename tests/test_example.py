import numpy as np
import pytest

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.synthetic import example


@pytest.fixture(scope="module")
def record():
    return open_record("example")


def test_it_is_ten_hourly_years_and_called_synthetic(record):
    info = record.info()
    assert (info["years"], info["step_hours"]) == pytest.approx((10, 1), abs=0.01)
    assert info["synthetic"]
    assert "Synthetic" in record.name
    assert "synthetic" in Analysis(record).headline()


def test_it_has_dry_spells_an_autumn_peak_and_wetter_mountains(record):
    rain = record.survey.areal_mean
    assert np.diff(np.flatnonzero(rain > 0)).max() > 20 * 24
    assert np.bincount(record.time.months, rain).argmax() in (9, 10, 11)
    first_years = record.values.read(0, 3 * 8760).sum(axis=0)
    mountain, coast = (
        record.geometry.distances_from(*at).argmin() for at in ((3.58, 44.12), (4.4, 43.55))
    )
    assert first_years[mountain] > 1.5 * first_years[coast]
    assert 0.85 < np.mean(record.values.read(0, 8760) == 0) < 0.95


def test_the_median_and_the_maximum_pick_different_storms(record):
    wide, sharp = (Analysis(record, Study.of(cost=cost, episodes=10)) for cost in ("median", "max"))
    shared = np.abs(wide.episodes.ends[:, None] - sharp.episodes.ends).min(axis=1) < 24
    assert shared.sum() <= 3
    wet = [
        np.mean([(analysis.twins.observed(k) > 0).mean() for k in range(10)])
        for analysis in (wide, sharp)
    ]
    assert wet[0] > 1.5 * wet[1]


def test_the_cache_is_used_and_a_damaged_one_is_replaced(tmp_path, monkeypatch):
    geometry, path = example.region(4, 4, 30), tmp_path / "cache.npz"
    first = example._cached(path, geometry)
    path.write_bytes(path.read_bytes()[:5000])
    assert all(map(np.array_equal, example._cached(path, geometry), first))
    monkeypatch.delattr(example, "generate")
    assert all(map(np.array_equal, example._cached(path, geometry), first))
