"""Mend a race in Panel 1.9 that leaves a page waiting for ever.

Updates queue up while a socket is busy. A sender that ends can clear the flag that a newer one
has just set. That one then sends nothing, and the queue stays until the visitor's next action.
Panel 1.12 has another queue, without the race, and is left as it is.
"""

from functools import cache

from bokeh.document import Document
from panel.io import document as panel_document


@cache
def never_strand_updates() -> None:
    if not hasattr(panel_document, "_WRITE_MSGS"):
        return
    send = panel_document._dispatch_msgs

    async def send_queued(document: Document) -> None:
        if document in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[document] = True
        await send(document)

    panel_document._dispatch_msgs = send_queued
