"""The CPU and memory that a long gauge table takes to open, beside pandas reading it.

python benchmarks/tables.py [--shared FOLDER]
"""

import argparse
import gzip
import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

os.environ["STORMLIFT_CACHE_GB"] = "0"

import pandas as pd
from parts import SHARED

from stormlift.engine import open_record

# The calendar repeats after 28 years, leap days included, and the record is no longer than that.
_YEARS_APART = 28


def with_pandas(path: Path) -> int:
    return len(pd.read_csv(path, index_col=0, parse_dates=True))


def with_stormlift(path: Path) -> int:
    return open_record(path, units="mm").time.steps


def measured(read: Callable[[Path], int], path: Path, small: Path) -> tuple[int, float, float]:
    """Give the rows, the CPU seconds after a first small read, and the process's peak in MB."""
    read(small)
    start = time.process_time()
    rows = read(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return rows, time.process_time() - start, peak


def write_tables(source: Path, small: Path, long: Path) -> None:
    """Write the table's first rows, and the table four times over."""
    with gzip.open(source, "rt") as rows, small.open("w") as start:
        start.writelines(next(rows) for _ in range(5000))
    with long.open("w") as out:
        for copy in range(4):
            with gzip.open(source, "rt") as rows:
                header = next(rows)
                out.write("" if copy else header)
                shift = _YEARS_APART * (copy - 2)
                out.writelines(f"{int(row[:4]) + shift}{row[4:]}" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    source = parser.parse_args().shared / "validation" / "gauges" / "goerlitz_5min_mm.csv.gz"
    if not source.is_file():
        parser.error(f"There is no {source}. Give the folder that holds it (--shared).")
    with tempfile.TemporaryDirectory() as folder:
        small, long = Path(folder, "small.csv"), Path(folder, "long.csv")
        write_tables(source, small, long)
        for path in (source, long):
            figures = []
            for read in (with_pandas, with_stormlift):
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                    figures.append(fresh.submit(measured, read, path, small).result())
            (rows, pandas_seconds, pandas_peak), (_, seconds, peak) = figures
            print(
                f"{rows:,} rows: {seconds:.1f} CPU s, {seconds / pandas_seconds:.1f} times pandas; "
                f"{peak:,.0f} MB, against {pandas_peak:,.0f}."
            )


if __name__ == "__main__":
    main()
