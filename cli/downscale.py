"""Downscale a coarse record's extremes to a fine grid: return levels, and fields."""

import argparse
from pathlib import Path

from stormlift.cli.options import add_fields_options, add_files, check_output, flat_study_from
from stormlift.cli.output import print_json, print_parameters, printable, warn
from stormlift.engine import StudyError, open_record
from stormlift.engine.core.wording import counted, number
from stormlift.engine.downscaling.analysis import Downscaling, example, open_gauges
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.inputs.rasters import open_raster
from stormlift.engine.io.stored.fields_file import save_fields
from stormlift.engine.synthetic.example import EXAMPLE

TAKES_STUDY = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    about = "Maps, such as elevation."
    parser.add_argument("--covariates", type=Path, metavar="FINE.nc", help=about)
    parser.add_argument("--gauges", type=Path, metavar="FILE", help="A record of gauges, to join.")
    add_fields_options(parser, DownscalingStudy)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments, arguments.covariates, arguments.gauges)
    result = _downscaling(arguments, flat_study_from(arguments, DownscalingStudy))
    dataset, table = result.to_xarray(), result.parameters()
    save_fields(dataset, arguments.output, arguments.overwrite)
    warn(result.warnings())
    if arguments.json:
        test = result.shape_test
        document = {
            "output": str(arguments.output),
            "events": len(result.events),
            "shape": result.shape,
            "shape_test": {"estimate": test.estimate, "error": test.error, "p_value": test.p_value},
            "parameters": table.to_dict("index"),
            "warnings": result.warnings(),
            "study": result.study.to_dict(),
        }
        print_json(document)
        return
    print(printable(result.headline()), printable(result.about()), sep="\n", end="\n\n")
    print(f"The levels' standard error is up to {number(result.level_errors().max())}.\n")
    print_parameters("Parameter", result.labelled_parameters())
    print(f"\nWrote {counted(result.study.count, 'field')} to {printable(arguments.output)}.")


def _downscaling(arguments: argparse.Namespace, study: DownscalingStudy) -> Downscaling:
    if arguments.files == [EXAMPLE] and not arguments.covariates:
        return Downscaling(*example(study.reading), study)
    if not arguments.covariates:
        raise StudyError("Downscaling needs a fine grid. Give one with --covariates.")
    record = open_record(arguments.files, **study.reading.model_dump() | {"stations": None})
    raster = open_raster(arguments.covariates, study)
    gauges = arguments.gauges and open_gauges(arguments.gauges, record, study)
    return Downscaling(record, raster, study, gauges)
