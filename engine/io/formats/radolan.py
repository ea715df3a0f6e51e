"""This module opens the Deutscher Wetterdienst's RADOLAN composites, with wradlib."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.io.formats.decoding import opening
from stormlift.engine.io.formats.grid_format import GridFormat
from stormlift.engine.runtime.errors import StudyError


def open_radolan(path: Path) -> list[xr.Dataset]:
    if find_spec("wradlib") is None:
        raise StudyError(
            f"{path.name} is a RADOLAN file, which needs the extra `radar`. In stormlift's folder, "
            "install it with: pip install '.[radar]'"
        )
    with opening(path, "RADOLAN"):
        import wradlib

        _, header = wradlib.io.read_radolan_composite(str(path), loaddata=False)
        dataset = wradlib.io.open_radolan_dataset(str(path), mask_and_scale=False, cache=False)
        product = header["producttype"]
        attrs = dataset[product].attrs
        if "mm" not in attrs.pop("unit", ""):
            raise StudyError(
                f"{path.name} is the product {product}, which holds no depths of rain. Open RW, "
                "RY, YW or SF."
            )
        # As totals rather than rates, products that overlap in time can be told.
        attrs.update(units="mm", standard_name="precipitation_amount")
        attrs.update(scale_factor=header["precision"], add_offset=0)
        dataset = xr.decode_cf(dataset, decode_timedelta=False).squeeze("time")
    start = dataset["time"].variable - np.timedelta64(header["intervalseconds"], "s")
    dataset = dataset.assign_coords(start_time=start)
    dataset.encoding["notes"] = [f"Recognised the layout of RADOLAN's product {product}."]
    return [dataset]


RADOLAN = GridFormat(open_radolan, rb"[A-Z][A-Z\d]\d{15}BY")
