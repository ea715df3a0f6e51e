"""The command line of the benchmarks that have several parts, some of them on real records."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"


def parser_for(about: str | None, parts: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--shared", type=Path, default=SHARED)
    return parser


def parts_to_run(
    parser: argparse.ArgumentParser, parts: Sequence[str], synthetic: str
) -> Iterator[tuple[str, argparse.Namespace]]:
    """Yield each part that was asked for. All but the `synthetic` one need the real records."""
    arguments = parser.parse_args()
    for part in arguments.parts or parts:
        if part not in parts:
            parser.error(f"{part!r} is no part. Choose from: {', '.join(parts)}.")
        elif part == synthetic or arguments.shared.is_dir():
            yield part, arguments
        else:
            print(f"\nNo {part}: the real records are not in {arguments.shared} (--shared).")
