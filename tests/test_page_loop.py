import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.contexts import ApplicationContext
from panel.io.state import set_curdoc, state
from tornado.ioloop import IOLoop

from stormlift.components.session.page_loop import PageLoop


@pytest.mark.every_python
def test_callbacks_wait_for_the_browser_then_run_in_order_on_the_servers_thread():
    calls = []

    def make_and_post(document):
        with set_curdoc(document):
            dispatch = PageLoop(document)
        for number in range(3):
            dispatch(lambda number=number: calls.append((number, threading.current_thread())))

    async def serve():
        application = Application(FunctionHandler(lambda document: None))
        context = ApplicationContext(application, io_loop=IOLoop.current())
        document = (await context.create_session_if_needed("visitor")).document
        with ThreadPoolExecutor(1) as worker:
            worker.submit(make_and_post, document).result()
        await asyncio.sleep(0.1)
        assert calls == []
        state._on_load(document)
        async with asyncio.timeout(10):
            while len(calls) < 3:
                await asyncio.sleep(0.01)

    asyncio.run(serve())
    assert calls == [(number, threading.current_thread()) for number in range(3)]
