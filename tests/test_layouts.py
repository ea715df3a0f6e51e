"""The synthetic files in weather services' layouts, each against the values that made it."""

import json
import re
import shlex

import pytest

WITHOUT_OPTIONS = [
    *("airport-special-reports", "bom-multi-day-totals", "cumulative-gauge-dips"),
    *("cumulative-gauge-one-dip", "dry-steps-left-out", "dwd-station-zip"),
    *("ecad-suspect-and-units", "gauge-named-like-a-clock", "ghcn-csv-failed-quality"),
    *("ghcn-dly", "ghcn-element-rows", "gsod-missing-code", "hidroweb-month-rows"),
    *("knmi-radar-hdf5", "local-clock-put-back", "meteofrance-hourly", "meteoswiss-open-data"),
    *("midas-hourly-twelve-hour-rows", "midas-twelve-hour-stretch", "midnight-dated-day-before"),
    *("odim-composite", "radolan-binary", "single-gauge-no-place"),
]
WITH_OPTIONS = [
    *("esri-ascii-stack", "extra-rows-in-storms", "knmi-hourly-trace", "minute-of-day-column"),
    *("swmm-rain-file", "tipping-bucket-log"),
]
RIGHT = re.compile(r"mean (\S+) mm a step, (\d+) steps with data; maximum (\S+) mm at (\S+)")


@pytest.fixture
def case(shared, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shared / "layouts" / name)
        text = (shared / "layouts" / name / "EXPECTED.txt").read_text()
        return shlex.split(re.search(r"COMMAND\nstormlift (.*)", text)[1]), RIGHT.search(text)

    return enter


@pytest.mark.parametrize("name", WITHOUT_OPTIONS + WITH_OPTIONS)
def test_a_layout_gives_its_right_values(name, case, run):
    if name == "radolan-binary":
        pytest.importorskip("wradlib", reason="The extra `radar` is not installed.")
    words, right = case(name)
    for command in [words] + ([[*words[:2], "--json"]] if name in WITHOUT_OPTIONS else []):
        code, output, error = run(*command)
        assert code == 0, error
        info = json.loads(output)
        assert info["mean"] == pytest.approx(float(right[1]), rel=1e-4)
        assert info["max"] == pytest.approx(float(right[3]), rel=1e-5)
        assert (info["steps"], info["max_at"]["time"]) == (int(right[2]), right[4])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("word-in-first-row", "'est. 4.2' (line 2"), ("wrf-moving-nest", "The grid moves")],
)
def test_a_layout_that_cannot_be_read_says_why(name, cause, case, run):
    code, _, error = run(*case(name)[0])
    assert code == 2
    assert cause in error


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("dwd-station-zip", (9.42, 50.12)),
        ("ecad-suspect-and-units", (8.25, 49.5)),
        ("midas-twelve-hour-stretch", (-1.62, 53.21)),
        ("meteoswiss-open-data", (8.1, 46.9)),
    ],
)
def test_a_providers_own_files_give_the_place(name, place, case, run):
    info = json.loads(run(*case(name)[0][:2], "--json")[1])
    assert (info["max_at"]["lon"], info["max_at"]["lat"]) == pytest.approx(place)
    assert any(note.startswith("Recognised the layout of") for note in info["notes"])
