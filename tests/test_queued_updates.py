import asyncio
from unittest.mock import Mock

import pytest
from bokeh.document import Document
from panel.io import document as panel_document

from stormlift.components.compat.queued_updates import never_strand_updates


@pytest.mark.every_python
def test_an_update_that_is_queued_as_a_sender_ends_is_sent(monkeypatch):
    never_strand_updates()
    document, connection, sent = Document(), Mock(_socket=object()), []
    connection.protocol.create = lambda kind, events: events[0]

    async def arrive():
        panel_document.schedule_write_events(document, [connection], ["second"])

    def write(connection, msg):
        sent.append(msg)
        return [arrive()] if msg == "first" else []

    async def run():
        panel_document.schedule_write_events(document, [connection], ["first"])
        for _ in range(10):
            await asyncio.sleep(0)

    monkeypatch.setitem(panel_document.extra_socket_handlers, object, write)
    asyncio.run(run())
    assert sent == ["first", "second"]
