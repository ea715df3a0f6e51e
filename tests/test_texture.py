import numpy as np
import pytest

from stormlift.engine import open_record
from stormlift.engine.storms.checks.texture import Lags, Texture
from stormlift.engine.storms.generators.origins import Origins

from records import dense, grid_array, rain


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(1, (400, 12, 14), holes=True, gaps=True)))


def test_variograms_chi_and_dry_share_are_their_definitions(record):
    geometry, storms = record.geometry, dense(record)[:60].reshape(20, 3, -1)
    lags = Lags.of(geometry, 3)
    texture, grid = Texture.of(storms, geometry, record.quantity, lags, 8), geometry.to_grid(storms)
    first = np.concatenate([grid[..., 4:].ravel(), grid[..., 4:, :].ravel()])
    second = np.concatenate([grid[..., :-4].ravel(), grid[..., :-4, :].ravel()])
    known, four = ~np.isnan(first + second), lags.cells.index(4)
    a, b = first[known], second[known]
    assert texture.variogram_space[four] == pytest.approx(np.mean((a**0.5 - b**0.5) ** 2) / 2, 1e-5)
    assert texture.chi_space[four] == pytest.approx(
        np.sum((a > 8) & (b > 8)) / np.mean([np.sum(a > 8), np.sum(b > 8)])
    )
    in_time = np.nanmean(np.diff(np.sqrt(storms), axis=1) ** 2) / 2
    assert texture.variogram_time[0] == pytest.approx(in_time, 1e-5)
    assert texture.dry_share == pytest.approx(np.mean(storms[~np.isnan(storms)] == 0))


def test_the_depth_area_curve_falls_from_the_peak_to_the_mean(record):
    geometry = record.geometry
    cone = (200 - geometry.distances_from(geometry.lon[70], geometry.lat[70]))[None, None]
    depths = Texture.of(cone, geometry, record.quantity, Lags.of(geometry, 1), 8).depth_by_area
    assert (np.diff(depths) < 0).all()
    np.testing.assert_allclose(
        depths[[0, -1]], [200, np.average(cone[0, 0], weights=geometry.area)], rtol=1e-3
    )


def test_only_the_seam_between_two_copies_is_not_verbatim():
    geometry = open_record(grid_array(rain(1, (400, 3, 4)))).geometry
    sites = np.arange(12)
    halves = Origins((sites % 4 >= 2)[None].astype(int), np.zeros((1, 12), int), sites[None])
    assert Origins.whole(3, 2, sites).verbatim_share(geometry) == 1
    assert halves.verbatim_share(geometry) == pytest.approx(14 / 17)
