"""The table of export formats, from which `--format` and the page's menu take their choices.

To add one, write a module that defines a `Format`, as swmm.py does, and give it a line here.
"""

from stormlift.engine.exports import gridded, hyetographs, swmm
from stormlift.engine.study.choices import offer

FORMATS = {
    "sfincs": gridded.SFINCS,
    "lisflood-fp": gridded.LISFLOOD_FP,
    "wflow": gridded.WFLOW,
    "hec-hms": gridded.HEC_HMS,
    "swmm": swmm.SWMM,
    "geotiff": gridded.GEOTIFF,
    "csv": hyetographs.CSV,
}
offer("export formats", FORMATS)
