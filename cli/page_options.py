"""The options of the commands that have a study of their own."""

import argparse
from pathlib import Path

from stormlift.cli.options import add_setting
from stormlift.engine.io.stored.study_file import Own, read_page_study
from stormlift.engine.study.page_studies import PageStudy
from stormlift.engine.study.settings import Reading


def add_page_options(parser: argparse.ArgumentParser, kind: type[PageStudy]) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.nc")
    parser.add_argument("--overwrite", action="store_true", help="Replace it if it exists.")
    about = "Settings, which flags override: a study file, or a file that this command wrote."
    parser.add_argument("--study", type=Path, metavar="FILE.toml", help=about)
    own, record = parser.add_argument_group("the model"), parser.add_argument_group("the record")
    for name, field in kind.model_fields.items():
        add_setting(record if name in Reading.model_fields else own, name, field)


def page_study(arguments: argparse.Namespace, kind: type[Own]) -> Own:
    saved = read_page_study(arguments.study, kind) if arguments.study else kind()
    given = {name: getattr(arguments, name) for name in kind.model_fields}
    return saved.replace(**{name: value for name, value in given.items() if value is not None})
