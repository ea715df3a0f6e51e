"""Mend a race in Panel 1.9 that leaves a page waiting for ever.

Updates queue up while a socket is busy. A sender that ends can clear the flag that a newer one
has just set. That one then sends nothing, and the queue stays until the visitor's next action.
"""

from functools import cache
from typing import Any

from bokeh.document import Document
from panel.io import document as panel_document


@cache
def never_strand_updates() -> None:
    own: Any = panel_document
    if not all(hasattr(own, name) for name in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")):
        return
    send = own._dispatch_msgs

    async def send_queued(document: Document) -> None:
        if document in own._WRITE_MSGS:
            own._WRITE_BLOCK[document] = True
        await send(document)

    own._dispatch_msgs = send_queued
