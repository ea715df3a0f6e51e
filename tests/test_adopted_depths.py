"""Another estimator, or an official table, takes the default's place, and the storms follow."""

import json
from dataclasses import replace

import numpy as np
import pytest

from stormlift.engine import Analysis, Study, StudyError, open_record
from stormlift.engine.core.quantity import RAIN
from stormlift.engine.io.inputs.design_table import read_design_table
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.storms.wording.design_checks import Verdict

from records import grid_array, rain

TABLE = "duration_min,T10,T100\n1440,50.8,76.2\n5760,101.6,152.4\n"
DEPTHS = [(24, 10, 50.8), (24, 100, 76.2), (96, 10, 101.6), (96, 100, 152.4)]


@pytest.fixture(scope="module")
def array():
    return grid_array(rain(11, (5000, 3, 4)))


@pytest.fixture
def table_file(tmp_path):
    def written(text=TABLE):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return written


@pytest.mark.parametrize("estimator", ["gpd", "gev", "lifted"])
def test_storms_follow_the_estimator_adopted(array, estimator):
    study = Study.of(estimator=estimator, cost_scale="data", duration="2d", count=5)
    analysis = Analysis(open_record(array), study)
    table = analysis.frequency([100]).iloc[0]
    assert table["lower"] < table["level"] == table[estimator] < table["upper"]
    assert table["level"] != table["peaks"]
    np.testing.assert_allclose(analysis.scenarios().table["depth"], table["level"], rtol=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        'duration_min,T10,T100\n"1,440",50.8,76.2\n5 760,101.6,152.4\n',
        "Dauerstufe;10 a;100 a\n24 h;50,8;76,2\n4 d;101,6;152,4\n",
        "duration (h),10-yr (in),100-yr (in)\n24,2,3\n96,4,6\n",
        "duration_h,T10 (mm/h),T100 (mm/h)\n24,2.11667,3.175\n96,1.05833,1.5875\n",
        "duration,return_period,depth\n1d,10,50.8\n1d,100,76.2\n4d,100,152.4\n4d,10,101.6\n",
    ],
)
def test_a_table_reads_the_same_in_any_layout(table_file, text):
    np.testing.assert_allclose(read_design_table(table_file(text)), DEPTHS, rtol=1e-4)


def test_storms_follow_a_table_between_its_rows_and_columns(array, table_file):
    study = Study.of(design_table=table_file(), duration="2d", return_period=10**1.5, count=5)
    analysis = Analysis(open_record(array), study)
    # Two days lie halfway between the rows, and the period between the columns, in logarithms.
    expected = np.sqrt(2) * (50.8 + 76.2) / 2
    np.testing.assert_allclose(analysis.scenarios().table["depth"], expected, rtol=1e-5)
    assert "areal reduction factor" in " ".join(analysis.warnings())
    assert "not official" in " ".join(analysis.design.warnings(500))


def test_a_models_storms_follow_a_table_too(array, table_file):
    study = Study.of(design_table=table_file(), method="pareto", count=2)
    analysis = Analysis(open_record(array), study)
    np.testing.assert_allclose(analysis.scenarios().table["depth"], 76.2, rtol=1e-3)
    assert "follow the model" not in " ".join(analysis.warnings())


def test_a_study_holds_the_table_and_not_its_path(array, table_file, run, tmp_path):
    array.to_netcdf(tmp_path / "rain.nc")
    run("study", tmp_path / "rain.nc", "--design-table", table_file(), "-o", tmp_path / "s.toml")
    table_file().unlink()
    assert list(read_study(tmp_path / "s.toml").study["design_table"]) == DEPTHS
    words = ["--study", tmp_path / "s.toml", "--return-periods", "10,100", "--json"]
    document = json.loads(run("frequency", tmp_path / "rain.nc", *words)[1])
    assert (document["estimator"], document["lower"]) == ("table", [None, None])
    assert document["level"] == pytest.approx([50.8, 76.2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duration,T10\n60,30\n", "no duration with a unit"),
        ("duration_h,T10,T100\n24,80,60\n", "falls as the return period"),
        ("duration_h,T10,T100\n24,2,3\n48,1,2\n", "put mm/h in its header"),
        ("duration_h,T10,T100\n1,20,30\n6,40,60\n", "has no depth for 1 day"),
        ("place,duration_h,T10\nA,24,50\nB,24,60\n", "several places"),
        ("duration_h,rain\n24,50\n", "by their return periods"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(array, table_file, text, message):
    with pytest.raises(StudyError, match=message):
        Analysis(open_record(array), Study.of(design_table=table_file(text))).frequency([10])


def test_kostra_and_atlas_14_are_read_as_published(shared):
    folder = shared / "validation" / "official"
    assert (1, 100, 73) in read_design_table(folder / "atlas14_central_park_mm.csv")
    goerlitz = read_design_table(folder / "kostra2010r_mm.csv", ["DWD01684"])
    assert goerlitz[0] == pytest.approx((5 / 60, 1, 5.3))


def verdict(source="peaks", record_years=30, **depths):
    depths = {"peaks": 100, "gpd": 110, "gev": 90, "lifted": 105} | depths
    return Verdict(100, source, depths, (85, 140), record_years, RAIN)


def test_checks_that_disagree_say_which_number_to_use_and_why():
    (warning,) = verdict(gev=70).warnings()
    assert "the GEV gives 70 mm. Use 100 mm, because the GEV takes its shape" in warning
    assert "test the design against the GEV" in str(verdict(gev=160, record_years=80))
    assert "The two agree" in str(verdict("table", table=110))
    assert "gives 100 mm (85 to 140). Use that one" in next(verdict("lifted").warnings())


def test_a_record_too_short_for_a_band_gets_no_reassurance():
    assert "a rough guess" in str(replace(verdict(), band=(np.nan, np.nan)))


def test_a_check_inside_the_band_or_a_high_lifted_curve_raises_no_alarm():
    assert not list(verdict(gev=135, lifted=200).warnings())
    assert "the lifted curve gives 200 mm. Use 100 mm" in str(verdict(lifted=200))
