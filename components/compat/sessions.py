"""Reach the server's side of a visitor's session, for which Bokeh has no public way."""

from typing import Any

from bokeh.document import Document


def server_loop(document: Document) -> Any:
    """Find the server's loop. Bokeh 3.10 makes pages where `IOLoop.current()` never runs."""
    return document.session_context.server_context.application_context.io_loop


def expire_when_closed(document: Document) -> None:
    """Have the session dropped once its browser has left, whatever the server's usual wait."""
    document.session_context.session.request_expiration()
