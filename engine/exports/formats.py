"""The formats, and what each model needs to be told."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stormlift.engine.exports import gridded, hyetographs
from stormlift.engine.study.choices import offer


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str
    write: Callable[[Path, Any], None]
    """Takes `Frames` if it is gridded, else `Series`."""
    usage: str
    gridded: bool = True
    padding: int = 0
    """Cells to add on every side."""
    is_model: bool = True
    """Whether it is for rain alone, with no missing values."""
    expects_hours: bool = True
    reads_crs: bool = True


FORMATS = {
    "sfincs": Format(
        "SFINCS",
        ".nc",
        gridded.write_sfincs,
        "Name a file as netamprfile in sfincs.inp, and keep ampr_block = 1. It holds mm/h from "
        "each stamp on. Its x and y are the cells' lower left corners, as SFINCS reads them.",
        padding=2,
        reads_crs=False,
    ),
    "lisflood-fp": Format(
        "LISFLOOD-FP",
        ".nc",
        gridded.write_lisflood,
        "Name a file as dynamicrainfile in the parameter file. It holds mm per step, from each "
        "time on, in hours since the run began.",
        reads_crs=False,
    ),
    "wflow": Format(
        "wflow",
        ".nc",
        gridded.write_wflow,
        "Name a file as path_forcing, with the variable precip. It holds mm per step, stamped at "
        "the step's end. Evaporation and temperature must come from elsewhere.",
        expects_hours=False,
        reads_crs=False,
    ),
    "hec-hms": Format(
        "HEC-HMS",
        ".nc",
        gridded.write_hec_hms,
        "Import a file as gridded data, with the variable precipitation. It holds mm per step, "
        "between the times in time_bnds.",
    ),
    "swmm": Format(
        "SWMM",
        ".dat",
        hyetographs.write_swmm,
        "Each file holds mm per step, stamped at the step's start, for one gauge a subcatchment. "
        "Put the lines below in the model, and change the file's name for each run.",
        gridded=False,
    ),
    "geotiff": Format(
        "GeoTIFF",
        ".tif",
        gridded.write_geotiff,
        "Each band is one step, and its description gives the step's start and end.",
        is_model=False,
        expects_hours=False,
    ),
    "csv": Format(
        "CSV hyetographs",
        ".csv",
        hyetographs.write_csv,
        "Each row is one step, with the mean over each area.",
        gridded=False,
        is_model=False,
        expects_hours=False,
    ),
}
offer("export formats", FORMATS)
