"""A record gives the same episodes, in whatever mix of forms it is saved."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from stormlift.engine import Analysis, Study, open_record

import forms
from records import gauge_array, grid_array, rain

STUDY = Study.of(support="moving-disc", radius=15, cost="median", duration="12h", episodes=12)


@cache
def clean_grid():
    array = grid_array(rain(5, (1200, 6, 7), holes=True), freq="6h")
    return array.assign_coords(lon=np.round(array["lon"] - 3.3, 1))


@cache
def clean_gauges():
    return gauge_array(rain(6, (600, 2, 4), gaps=True).reshape(600, -1), freq="12h")


@cache
def episodes_of_clean(make):
    return episodes(open_record(make()))


def episodes(record):
    table = Analysis(record, STUDY).episode_table()
    return table[["end", "cost", "return_period", "lon", "lat"]]


def pick(random, options):
    return list(options.values())[random.integers(len(options))]


@pytest.mark.parametrize("seed", range(32))
def test_any_form_of_a_grid(seed, tmp_path):
    random = np.random.default_rng(seed)
    array = list(forms.VALUES.values())[seed % len(forms.VALUES)](clean_grid())
    attrs = array.attrs
    for quirk in forms.QUIRKS.values():
        array = quirk(array) if random.random() < 0.45 else array
    array = pick(random, forms.NAMES)(array).assign_attrs(attrs).rename("pr")
    save = list(forms.CONTAINERS.values())[seed % len(forms.CONTAINERS)]
    from_file = episodes(open_record(save(array, tmp_path)))
    pd.testing.assert_frame_equal(from_file, episodes_of_clean(clean_grid), rtol=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_any_form_of_a_table(seed, tmp_path):
    random = np.random.default_rng(seed)
    table, stations = forms.gauge_frames(clean_gauges())
    table = table.reset_index()
    if seed % 2:
        table = table.melt("date", var_name="Station ID", value_name="Rain").dropna()
    if random.random() < 0.5:
        table = pd.concat([table, table[3:6]]).iloc[::-1]
    if seed % 3 == 0:
        path = tmp_path / "rain.xlsx"
        with pd.ExcelWriter(path) as book:
            table.to_excel(book, sheet_name="Rain", index=False, startrow=2, startcol=1)
            stations.to_excel(book, sheet_name="Stations", index=False)
        record = open_record(path, units="mm")
    else:
        sep, decimal = [(",", "."), (";", ","), ("\t", "."), (";", ".")][random.integers(4)]
        spellings = ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%Y%m%d%H"]
        style = {"sep": sep, "decimal": decimal, "index": False}
        text = table.to_csv(
            **style,
            date_format=str(random.choice([*spellings, "%d %b %Y %H:%M", "%B %d, %Y %H:%M"])),
            na_rep=str(random.choice(["", "NA", "-9999"])),
            lineterminator=str(random.choice(["\n", "\r\n", "\n\n"])),
        )
        title = random.choice(["", f"Précipitations\nExported{sep}2024-05-06\n\n"])
        encoding = random.choice(["utf-8-sig", "cp1252", "utf-16"])
        (tmp_path / "rain.csv").write_bytes((title + text).encode(encoding))
        stations.to_csv(tmp_path / "places.csv", **style)
        record = open_record(tmp_path / "rain.csv", stations=tmp_path / "places.csv", units="mm")
    pd.testing.assert_frame_equal(episodes(record), episodes_of_clean(clean_gauges), rtol=1e-4)
