"""The options that commands share. The study's are generated from its settings."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from stormlift.cli.output import warn
from stormlift.engine import Analysis, Record, Study, StudyError, open_record
from stormlift.engine.io.formats.finding import FORMATS, named
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.io.stored.targets import check_target
from stormlift.engine.study.fields import choices, flag, is_switch
from stormlift.engine.study.pareto_settings import ParetoSettings
from stormlift.engine.study.saved import Saved, with_paths
from stormlift.engine.study.settings import SECTION_OF, SETTINGS, SamplingSettings

_TITLES = {
    "reading": "the record",
    "period": "the record",
    "margins": "margins",
    "functional": "cost functional",
    "selection": "threshold",
    "design": "design depths",
    "scenarios": "scenarios",
    "sampling": "Direct Sampling (--method ds)",
    "pareto": "the r-Pareto model (--method pareto)",
    "diagnostics": "diagnostics",
}
_OTHER_FLAGS = {"count": ["-n"], "subcatchments": ["--catchment"]}
_METAVARS = {
    "after": "2d",
    "before": "2d",
    "grid": "FILE",
    "members": "K",
    "profile": "FILE.csv|W,W,...",
    "start": "DATE",
    "subcatchments": "FILE",
    "at": "LON,LAT",
    "box": "W,S,E,N",
    "dates": "FIRST/LAST",
    "first_stamp": "DATE",
    "select": "NAME=VALUE",
    "stations": "FILE.csv",
    "step": "1h",
    "sum_to": "1d",
    "catchment": "FILE",
    "chi_levels": "0.98,0.99",
    "depth": "MM",
    "design_table": "FILE.csv",
    "ds_auxiliary": "MAP,...",
    "ds_auxiliary_weight": "W",
    "ds_fraction": "F",
    "ds_given": "FILE.csv",
    "ds_neighbours": "N",
    "ds_passes": "P",
    "ds_radius": "KM",
    "ds_start": "START/END",
    "ds_threshold": "T",
    "ds_time_weight": "CELLS",
    "ds_travel": "KM",
    "pareto_covariate": "FILE.csv",
    "pareto_occurrence": "season,trend",
    "pareto_risk": "RISK",
    "pareto_start": "START/END",
    "pareto_subset_size": "N",
    "pareto_subsets": "N",
    "pareto_year": "YEAR",
    "region": "FILE",
    "strike": "END,...",
    "years": "FIRST-LAST",
    "cost": "{mean,median,max,min,q0.9}",
    "count": "N",
    "episodes": "M",
    "margin_quantile": "Q",
    "months": "9,10,11",
    "radius": "KM",
    "return_period": "YEARS",
    "smoothing": "KM",
    "time_cost": "STATISTIC",
}


def add_files(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="+" if required else "*",
        metavar="FILE",
        help=(
            f"{FORMATS} files, a folder or ZIP of them, or `example` for the built-in synthetic "
            "record."
        ),
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON document.")


def add_study_options(parser: argparse.ArgumentParser) -> None:
    groups = {title: parser.add_argument_group(title) for title in dict.fromkeys(_TITLES.values())}
    groups["the record"].add_argument(
        "--study",
        type=Path,
        metavar="FILE.toml",
        help="Settings, which flags override: a study file, or a scenario file.",
    )
    for name, field in SETTINGS.items():
        add_setting(groups[_TITLES[SECTION_OF[name]]], name, field)


def add_setting(group: Any, name: str, field: FieldInfo) -> None:
    flags = [*_OTHER_FLAGS.get(name, ()), flag(name)]
    text = str(field.description).replace("%", "%%")
    if is_switch(field):
        group.add_argument(*flags, action=argparse.BooleanOptionalAction, help=text)
        return
    if not (field.is_required() or field.default is None):
        text += f" Default: {str(field.default).strip('()')}."
    listed = f"{{{','.join(choices(field))}}}" if choices(field) else None
    metavar = _METAVARS.get(name, listed)
    group.add_argument(*flags, dest=name, metavar=metavar, help=text, required=field.is_required())


def saved_from(arguments: argparse.Namespace) -> Saved:
    """The study file's settings, under the flags'."""
    saved = read_study(arguments.study) if arguments.study else Saved(Study())
    given = {name: getattr(arguments, name) for name in SETTINGS}
    study = saved.study.replace(**{k: value for k, value in given.items() if value is not None})
    # What is stored must still be found from another folder.
    return replace(saved, study=with_paths(study, lambda path: Path(path).absolute()))


def record_from(arguments: argparse.Namespace) -> Record:
    saved = saved_from(arguments)
    record = open_record(arguments.files, **saved.study.reading.model_dump())
    return record.expected_to_be(saved.record, saved.fingerprint)


def check_output(arguments: argparse.Namespace, *others: Path | None) -> None:
    output: Path = arguments.output
    paths = map(Path, [*arguments.files, *filter(None, [arguments.stations, *others])])
    inputs = [file.path for path in paths if path.exists() for file in named(path)]
    if output.exists() and any(map(output.samefile, inputs)):
        raise StudyError(
            f"{output} is the record itself, or another input. Choose another name (-o)."
        )
    check_target(output, arguments.overwrite)


def analysis_from(arguments: argparse.Namespace) -> Analysis:
    analysis = Analysis(record_from(arguments), saved_from(arguments).study)
    methods = dict.fromkeys(SamplingSettings.model_fields, "ds") | {"region": "transpose"}
    methods |= dict.fromkeys(ParetoSettings.model_fields, "pareto")
    for name in ("radius", "at", "smoothing", "follow", "sliding", *methods):
        kept = analysis.study[name]
        if getattr(arguments, name) and (kept is None or kept is False):
            other = methods.get(name) not in (None, analysis.study["method"])
            why = f"without --method {methods[name]}" if other else "with these settings"
            warn([f"{flag(name)} has no effect {why}."])
    for name in ("depth", "pareto_start"):
        if arguments.return_period and analysis.study[name] is not None:
            warn([f"--return-period has no effect beside {flag(name)}."])
    unlike = arguments.cost not in (None, "mean", "max") or arguments.support == "moving-disc"
    if unlike and analysis.study["method"] == "pareto":
        warn(["The model's storms are chosen by --pareto-risk, not by this cost or moving disc."])
    return analysis
