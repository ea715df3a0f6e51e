"""Make a download button whose file is made in the background."""

import asyncio
import io
from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from stormlift.components.session.runner import Runner

_SETTLING_SECONDS = 0.3

Made = tuple[bytes | Callable[[], bytes], Any]
"""Work returns the file (or what finishes it on the page's thread), and something to report."""
Work = Callable[[], Made]


def download_button(
    runner: Runner,
    after: Runner,
    work: Callable[[], Work],
    report: Callable[[Any], None],
    **options: Any,
) -> Any:
    """On a click, wait for `after` to finish, then have `runner` do the job that `work` returns."""

    async def file() -> io.BytesIO:
        # The click may be what commits a setting that was just typed.
        await asyncio.sleep(_SETTLING_SECONDS)
        while after.busy:
            await asyncio.sleep(0.05)
        if after.problem:
            raise asyncio.CancelledError
        made: list[Made] = []
        runner.start(work(), made.append)
        while runner.busy:
            await asyncio.sleep(0.05)
        if not made:  # The runner has shown why; the button must send nothing.
            raise asyncio.CancelledError
        content, news = made[0]
        report(news)
        return io.BytesIO(content if isinstance(content, bytes) else content())

    return pmui.FileDownload(callback=file, disabled=True, **options)
