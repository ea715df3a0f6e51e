"""Direct Sampling's storms against their lifted sources, under several costs.

python benchmarks/realism.py FILE...
"""

import sys
from typing import Any

import numpy as np
from timing import machine

from stormlift.engine import Analysis, Record, Study, open_record

WHOLE = {"support": "domain", "cost": "mean"}


def cases(record: Record) -> dict[str, dict[str, Any]]:
    geometry = record.geometry
    middle = int(geometry.distances_from(geometry.lon.mean(), geometry.lat.mean()).argmin())
    at, radius = (geometry.lon[middle], geometry.lat[middle]), max(15, 3 * geometry.spacing_km)
    return {
        "domain mean": WHOLE,
        "domain mean, fine": WHOLE | {"ds_preset": "fine", "count": 60},
        "domain maximum": WHOLE | {"cost": "max"},
        "moving disc, median": {"support": "moving-disc", "cost": "median", "radius": radius},
        "fixed disc, depth": {"cost_scale": "data", "at": at, "radius": radius},
        "point": {"cost": "mean", "at": at},
        "naive resampling": WHOLE | {"method": "naive"},
    }


def main(paths: list[str]) -> None:
    print(machine())
    print("| Record | Cost | Depth | Dry | Variogram | χ | Verbatim | ms |")
    for path in paths:
        record = open_record(path)
        for name, settings in cases(record).items():
            realism = Analysis(record, Study.of(**{"method": "ds"} | settings)).ensemble.realism
            variogram = ", ".join(f"{error:+.0%}" for error in realism.variogram_errors.values())
            time = "" if np.isnan(realism.seconds) else f"{1000 * realism.seconds:.0f}"
            print(
                f"| {record.name} | {name} | {realism.depth_error:+.1%} | "
                f"{realism.dry_error:+.1%} | {variogram} | {abs(realism.worst_chi_error):.2f} | "
                f"{realism.verbatim:.0%} | {time} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
