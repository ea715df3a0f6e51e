"""Draw maps of a year's maxima, given a table of them (year,GAUGE1,...) or a record."""

import argparse
from pathlib import Path

from stormlift.cli.options import add_fields_options, add_files, check_output, flat_study_from
from stormlift.cli.output import cell, print_json, print_parameters, print_table, printable, warn
from stormlift.engine.core.wording import counted
from stormlift.engine.io.stored.fields_file import save_fields
from stormlift.engine.maxima.analysis import Stations, example
from stormlift.engine.maxima.reading import open_maxima, open_targets
from stormlift.engine.maxima.settings import StationsStudy
from stormlift.engine.maxima.validation import labelled_scores
from stormlift.engine.synthetic.example import EXAMPLE

TAKES_STUDY = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    about = "A table like the stations', or a raster. Default: a grid over the gauges."
    parser.add_argument("--targets", type=Path, metavar="FILE", help=about)
    parser.add_argument("--scores", action="store_true", help="Also cross-validate the model.")
    add_fields_options(parser, StationsStudy)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments, arguments.targets)
    study = flat_study_from(arguments, StationsStudy)
    targets = arguments.targets and open_targets(arguments.targets, study)
    if arguments.files == [EXAMPLE]:
        stations = Stations(example()[0], targets or example()[1], study)
    else:
        stations = Stations(open_maxima(list(map(Path, arguments.files)), study), targets, study)
    dataset, errors = stations.to_xarray(), stations.errors
    scores = stations.scores() if arguments.scores else None
    save_fields(dataset, arguments.output, arguments.overwrite)
    warn(stations.warnings())
    criteria = {"margins": errors.margin_criterion, "dependence": errors.dependence_criterion}
    if arguments.json:
        document = {
            "output": str(arguments.output),
            "gauges": stations.network.gauges,
            "given": len(stations.given),
            "years": len(stations.maxima.years),
            "parameters": stations.parameters().to_dict("index"),
            "criteria": criteria,
            "r_hat": stations.draws.r_hat if stations.draws.sweeps else None,
            "scores": None if scores is None else scores.to_dict("index"),
            "warnings": stations.warnings(),
            "study": stations.study.to_dict(),
        }
        print_json(document)
        return
    print(printable(stations.headline()), printable(stations.about()), sep="\n", end="\n\n")
    print_parameters("Parameter", stations.labelled_parameters())
    print("\nInformation criteria: margins {:,.1f}, dependence {:,.1f}.".format(*criteria.values()))
    if scores is not None:
        table = labelled_scores(scores)
        print(f"\nScores at {counted(len(stations.tested), 'withheld gauge')}:")
        print_table(table.columns, ([name, *map(cell, rest)] for name, *rest in table.to_numpy()))
    print(f"\nWrote {counted(study.count, 'field')} to {printable(arguments.output)}.")
