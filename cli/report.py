"""Write a report on a study, as one HTML file that needs no network."""

import argparse
from pathlib import Path

from stormlift.cli.options import add_files, add_output, analysis_from, check_output
from stormlift.cli.output import printable, warn
from stormlift.engine.io.stored.targets import writing
from stormlift.engine.runtime.files import written_whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_output(parser, "OUT.html", default=Path("report.html"))


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments)
    analysis = analysis_from(arguments)
    # The plotting libraries take seconds to load, which other commands need not wait for.
    from stormlift.components.report.document import report

    content = report(analysis, arguments.files, analysis.full_study)()
    with writing(arguments.output), written_whole(arguments.output) as scratch:
        scratch.write_bytes(content)
    warn(analysis.warnings())
    print(f"Wrote {printable(arguments.output)}.")
