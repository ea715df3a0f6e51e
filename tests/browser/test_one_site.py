"""The page for a record of one gauge, and its way back to maps."""

import pytest
from playwright.sync_api import expect

from stormlift.engine import Analysis, Study, open_record

from forms import gauge_frames
from records import gauge_array, rain

TABS = {
    "Record": "annual-maxima",
    "Episodes": "site-hyetograph",
    "Diagnostics": "chi-time",
    "Scenarios": "scenario-courses",
    "Margins": "mean-excess",
    "Design": "frequency",
}


@pytest.mark.slow
def test_one_gauge_shows_hyetographs_and_a_network_maps_again(visit, tmp_path):
    wide, stations = gauge_frames(gauge_array(rain(shape=(4000, 2, 3)).reshape(4000, -1)))
    alone, network, places = (tmp_path / name for name in ("a_mm.csv.gz", "b_mm.csv", "c.csv"))
    wide["G00"].to_csv(alone)
    wide.to_csv(network)
    stations.to_csv(places, index=False)
    board = visit(network, places)
    board.open_tab("Design", "level")
    board.open_tab("Overview", "mean")

    board.upload("record", alone)
    board.shows("about", "1 gauge, without a place")
    board.shows("one-site-note", "no shape in time")
    board.type("duration", "3d")
    analysis = Analysis(open_record(alone), Study.of(duration="3d"))
    board.shows("headline", analysis.headline())
    board.draws("site-hyetograph", analysis.twins.observed(0), 0, "top")
    board.draws("site-hyetograph", analysis.twins.lifted(0), 1, "top")
    spatial = board.page.locator(".mean, .record-mean, .chi-space, .threshold, .level, .by-area")
    for tab, figure in TABS.items():
        board.open_tab(tab, figure)
        expect(spatial.filter(visible=True)).to_have_count(0)

    board.upload("record", network, places)
    board.shows("about", "6 gauges")
    board.wait_for("level")
    board.open_tab("Overview", "mean")
    means = Analysis(open_record([network, places])).ensemble.maps.total.mean
    board.draws("mean", means, name="value")
