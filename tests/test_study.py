import re
from pathlib import Path

import pytest

import stormlift.engine
from stormlift.components.storms.sidebar.controls import in_page_terms
from stormlift.engine import Analysis, Study, StudyError, open_record
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.maxima.settings import StationsStudy
from stormlift.engine.study.export_settings import ExportSettings
from stormlift.engine.study.flood_settings import FloodSettings, MatchSettings
from stormlift.engine.study.settings import SETTINGS

from records import grid_array, projected_dataset, rain


def test_setting_names_are_unique_across_sections():
    assert len(SETTINGS) == sum(len(type(section).model_fields) for _, section in Study())


def test_a_catchments_path_starts_at_the_study_file(tmp_path):
    (tmp_path / "study.toml").write_text('[functional]\ncatchment = "basin.gpkg"')
    assert read_study(tmp_path / "study.toml").study["catchment"] == str(tmp_path / "basin.gpkg")


def test_a_run_of_months_may_cross_new_year():
    assert Study.of(months="11-2,6")["months"] == (1, 2, 6, 11, 12)


def test_a_study_survives_being_stored():
    study = Study.of(months="12,1,2", at="-3.5,40", cost="q0.9", return_period="50-200", seed=3)
    assert Study.from_dict(study.to_dict()) == study
    assert (study["months"], study["at"]) == ((1, 2, 12), (-3.5, 40))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cost", "q1.5"),
        ("duration", "12"),
        ("return_period", "200-50"),
        ("return_period", "0"),
        ("radius", "nan"),
        ("margin_quantile", 95),
        ("months", "13"),
        ("years", "2000-1990"),
        ("chi_levels", "1.5"),
        ("at", "3"),
        ("count", 0),
        ("lifting", "steep"),
    ],
)
def test_a_bad_value_is_named_with_its_flag(name, value):
    with pytest.raises(StudyError, match=f"{value}.* --{name.replace('_', '-')}: "):
        Study.of(**{name: value})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_toml_file_gives_a_study(encoding, tmp_path):
    text = 'version = 2\r\n[functional]\r\ncost = "max"\r\n[scenarios]\r\nreturn_period = 50\r\n'
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert read_study(tmp_path / "study.toml").study == Study.of(cost="max", return_period="50")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3", "upgrade"),
        ('cost = "max"', r"under \[functional\]"),
        ("[x", "not valid TOML"),
        ("", "holds no settings"),
    ],
)
def test_a_bad_toml_file_is_refused(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(StudyError, match=message):
        read_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (lambda: projected_dataset(rain(shape=(50, 18, 18)), freq="1h"), "median moving-disc 12h"),
        (lambda: projected_dataset(rain(shape=(50, 6, 6)), freq="1h"), "mean domain 1h"),
        (lambda: projected_dataset(rain(shape=(50, 18, 18))), "mean domain 1d"),
        (lambda: grid_array(rain(shape=(50, 18, 18)), freq="1h"), "mean domain 1h"),
    ],
)
def test_defaults_suit_the_record(source, expected):
    study = Analysis(open_record(source())).study
    assert f"{study['cost']} {study['support']} {study['duration']}" == expected


def test_messages_mention_only_real_settings_and_no_flags():
    kinds = Study, DownscalingStudy, StationsStudy, ExportSettings, FloodSettings, MatchSettings
    arguments = {
        "covariates",
        "floods",
        "gauges",
        "overwrite",
        "peaks",
        "record",
        "scheduler",
        "study",
        "targets",
    }
    known = arguments.union(*(kind.described() for kind in kinds))
    for path in Path(stormlift.engine.__file__).parent.rglob("*.py"):
        source = path.read_text("utf-8")
        assert set(re.findall(r"‹(\w+)[=›]", source)) <= known, path.name
        assert not re.search(r"\(--[a-z-]+[,)]", source), path.name


def test_an_error_is_worded_for_whoever_reads_it():
    error = StudyError("Shorten 'my--duration' (‹sum_to›), or choose ‹estimator=gev›.")
    assert str(error) == "Shorten 'my--duration' (--sum-to), or choose --estimator gev."
    assert in_page_terms(error.message) == (
        "Shorten 'my--duration' (“Sum to”), or choose “GEV on annual maxima” under “Estimator”."
    )
