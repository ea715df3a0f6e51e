"""Plot a measure of the new storms beside the same measure of their lifted sources."""

from typing import Any

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats


def compared(
    x: Floats, lifted: Floats, new: Floats, title: str, labels: tuple[str, str], **options: Any
) -> Any:
    layers = [
        style.line((x, lifted), style.LIFTED, "Lifted sources", line_dash="solid"),
        style.dots((x, lifted), style.LIFTED, size=5),
        style.line((x, new), style.SERIES[2], "Scenarios", line_dash="dashed"),
        style.dots((x, new), style.SERIES[2], size=5),
    ]
    xlim = style.limits(x, log=options.get("logx", False))
    options = {"xlim": xlim, "ylim": style.limits(0, lifted, new)} | options
    return style.chart(layers, title, *labels, 205, **options)
