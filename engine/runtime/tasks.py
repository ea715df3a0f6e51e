"""Long work as a map of small tasks over a shared pool, with progress and cancel."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from stormlift.engine.runtime import cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_ASKED = os.environ.get("STORMLIFT_THREADS", "")
THREADS = max(int(_ASKED), 1) if _ASKED.isdecimal() else _CORES
_POOL = ThreadPoolExecutor(THREADS, thread_name_prefix="stormlift")


class Cancelled(Exception):
    """The job was cancelled between two tasks."""


@dataclass
class Job:
    """A job is one request: where its tasks run, who hears of its progress, and how to stop it."""

    report: Callable[[str, int, int], None] = lambda label, done, total: None
    executor: Executor = _POOL
    _cancelled: threading.Event = field(default_factory=threading.Event)

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def wait_for(self, maker: "Job", made: threading.Event) -> None:
        """Wait for a result that another job is making."""
        while not made.wait(0.1):
            self.check()

    def submit(self, task: Callable[[Item], Result], item: Item) -> Future[Result]:
        """Start one task. On a thread it keeps its context, so a long task can `check` its job."""
        if isinstance(self.executor, ThreadPoolExecutor):
            return self.executor.submit(copy_context().run, run_inline, task, item)
        return self.executor.submit(run_inline, task, item)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Make this the job of all engine work that the calling thread does."""
        token = _JOB.set(self)
        try:
            yield
        finally:
            _JOB.reset(token)


_JOB: ContextVar[Job | None] = ContextVar("job", default=None)
_INSIDE = ContextVar("inside a task", default=False)


def current_job() -> Job:
    return _JOB.get() or Job()


def run_tasks(
    label: str, task: Callable[[Item], Result], items: Sequence[Item], *, anywhere: bool = False
) -> Iterator[Result]:
    """Yield `task(item)` for each item, in order. With `anywhere`, on any Dask cluster.

    Few tasks are queued at a time, so results do not pile up and jobs share the pool fairly.
    """
    job = current_job()
    # A task that waited for tasks of its own could starve the pool.
    if _INSIDE.get():
        for item in items:
            job.check()
            yield task(item)
        return
    client = cluster.active_client() if anywhere and items else None
    results = (
        cluster.on_cluster(client, task, items, job.check)
        if client
        else _on_threads(job, task, items)
    )
    with closing(results):
        for done in range(len(items)):
            job.check()
            job.report(label, done, len(items))
            yield next(results)
        job.report(label, len(items), len(items))


def _on_threads(
    job: Job, task: Callable[[Item], Result], items: Sequence[Item]
) -> Generator[Result, None, None]:
    waiting = iter(items)
    queued: deque[Future[Result]] = deque()
    try:
        for _ in items:
            for item in islice(waiting, 2 * THREADS - len(queued)):
                queued.append(job.submit(task, item))
            yield queued.popleft().result()
    finally:
        # Those that have begun are waited for, so that none outlives the files that it writes.
        wait([future for future in queued if not future.cancel()])


def run_inline(task: Callable[[Item], Result], item: Item) -> Result:
    """Run a task so that any tasks that it starts run on the same thread."""
    token = _INSIDE.set(True)
    try:
        return task(item)
    finally:
        _INSIDE.reset(token)


def spans(count: int, size: int) -> list[range]:
    """Cut `range(count)` into pieces of `size`."""
    size = max(size, 1)
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
