"""Draw maps of a year's maxima, given a table of them (year,GAUGE1,...) or a record."""

import argparse
from pathlib import Path

from stormlift.cli.options import (
    add_files,
    add_json,
    add_output,
    add_study_options,
    check_output,
    flat_study_from,
)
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
    add_output(parser)
    add_study_options(parser, StationsStudy)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments, arguments.targets)
    study = flat_study_from(arguments, StationsStudy)
    targets = arguments.targets and open_targets(arguments.targets, study)
    if arguments.files == [EXAMPLE]:
        own = Stations(example()[0], targets or example()[1], study)
    else:
        own = Stations(open_maxima(list(map(Path, arguments.files)), study), targets, study)
    dataset, errors, scores = (
        own.to_xarray(),
        own.errors,
        own.scores() if arguments.scores else None,
    )
    save_fields(dataset, arguments.output, arguments.overwrite)
    warn(own.warnings())
    criteria = {"margins": errors.margin_criterion, "dependence": errors.dependence_criterion}
    if arguments.json:
        print_json(
            {
                "output": str(arguments.output),
                "gauges": own.network.gauges,
                "given": len(own.given),
                "years": len(own.maxima.years),
                "parameters": own.parameters().to_dict("index"),
                "criteria": criteria,
                "r_hat": own.draws.r_hat if own.draws.sweeps else None,
                "scores": None if scores is None else scores.to_dict("index"),
                "warnings": own.warnings(),
                "study": own.study.to_dict(),
            }
        )
        return
    print(printable(own.headline()), printable(own.about()), sep="\n", end="\n\n")
    print_parameters("Parameter", own.labelled_parameters())
    print("\nInformation criteria: margins {:,.1f}, dependence {:,.1f}.".format(*criteria.values()))
    if scores is not None:
        table = labelled_scores(scores)
        print(f"\nScores at {counted(len(own.tested), 'withheld gauge')}:")
        print_table(table.columns, ([name, *map(cell, rest)] for name, *rest in table.to_numpy()))
    print(f"\nWrote {counted(study.count, 'field')} to {printable(arguments.output)}.")
