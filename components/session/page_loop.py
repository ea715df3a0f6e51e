"""Run workers' callbacks on the server's loop, holding the document's lock."""

from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from stormlift.components.compat.sessions import server_loop


class PageLoop:
    """Call this from any thread with a callback, and the page runs it in its turn."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, server_loop(document)
        self._callbacks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        # Changes that are made while the browser is still fetching the page never reach it.
        self._loaded = False
        pn.state.onload(self._start)

    def __call__(self, callback: Callable[[], None]) -> None:
        self._callbacks.put(callback)
        # A next tick that another thread asks for can get lost among the document's held events.
        self._loop.add_callback(self._wake)

    def _start(self) -> None:
        self._loaded = True
        self._loop.add_callback(self._wake)

    def _wake(self) -> None:
        # Bokeh takes a closed page's document apart before it tells us that the visitor has left.
        with suppress(AttributeError):
            if self._loaded and not self._callbacks.empty():
                self._document.add_next_tick_callback(self._run_one)

    async def _run_one(self) -> None:
        """Run one callback a tick, so that the browser hears of it and other pages get their turn.

        Bokeh 3.10 keeps a coroutine on the loop, but would give a plain function to any worker.
        """
        if self._callbacks.empty():
            return
        self._loop.add_callback(self._wake)
        # Changes go as one message, after one walk over the page's models. Panel's `freeze` would
        # walk them after sending, so that new figures went without their theme.
        with set_curdoc(self._document), pn.io.hold(), self._document.models.freeze():
            self._callbacks.get()()
