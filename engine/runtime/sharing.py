"""Visitors' requests take turns: the one that has run least goes first.

Left to the system, dozens of threads would fight for Python's lock, and all would finish late.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from stormlift.engine.runtime.tasks import THREADS, Job

_AT_ONCE = max(THREADS // 2, 1)
_FIRST_TURN_SECONDS = 0.5
_BACKGROUND_SECONDS = 16.0
_LOOK_SECONDS = 0.25
_NICENESS = 5


class SharedJob(Job):
    """A shared job waits for its turn wherever it checks whether it is cancelled."""

    def __init__(self, background: bool = False) -> None:
        """A `background` job counts as having run for long already."""
        super().__init__()
        self.seconds = _BACKGROUND_SECONDS if background else 0.0
        self.awaited: dict[int, tuple[Job, threading.Event]] = {}
        """It maps each waiting thread to the job that makes its result, and whether it is made."""

    @property
    def rank(self) -> int:
        """Each turn is twice as long as the last, so that equals finish one after the other."""
        return int(self.seconds / _FIRST_TURN_SECONDS + 1).bit_length()

    def check(self) -> None:
        super().check()
        while not _TURNS.wait(self):
            super().check()

    def wait_for(self, maker: Job, made: threading.Event) -> None:
        """Wait for another job's result, and lend that job this one's turn meanwhile."""
        self.awaited[threading.get_ident()] = maker, made
        try:
            while not made.is_set():
                super().check()
                _TURNS.review()
                made.wait(_LOOK_SECONDS)
        finally:
            del self.awaited[threading.get_ident()]

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the job on threads of its own, so that no other job can take them all."""
        _give_way()
        self.executor = ThreadPoolExecutor(THREADS, "stormlift-request", _give_way)
        with _TURNS.joined(self), self.executor, super().running():
            self.check()
            yield


class _Turns:
    """A job pays for its turn by the clock, so one that is stuck soon loses it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._jobs: list[SharedJob] = []
        self._first: list[SharedJob] = []
        self._running: set[int] = set()
        self._reviewed = time.monotonic()

    @contextmanager
    def joined(self, job: SharedJob) -> Iterator[None]:
        with self._changed:
            self._jobs.append(job)
            self.review()
        try:
            yield
        finally:
            with self._changed:
                self._jobs = [other for other in self._jobs if other is not job]
                self.review()

    def wait(self, job: SharedJob) -> bool:
        """Wait a moment at most for the job's turn, and tell whether it has come."""
        with self._changed:
            self.review()
            return self._changed.wait_for(lambda: id(job) in self._running, _LOOK_SECONDS)

    def review(self) -> None:
        with self._changed:
            now = time.monotonic()
            for job in self._first:
                job.seconds += now - self._reviewed
            self._first = sorted(self._jobs, key=lambda job: job.rank)[:_AT_ONCE]
            self._reviewed, running = now, _with_makers(self._first)
            if running != self._running:
                self._running = running
                self._changed.notify_all()


def _with_makers(jobs: list[SharedJob]) -> set[int]:
    job_ids, unvisited = set(), list(jobs)
    while unvisited:
        if id(job := unvisited.pop()) not in job_ids:
            job_ids.add(id(job))
            makers = (maker for maker, made in list(job.awaited.values()) if not made.is_set())
            unvisited += [maker for maker in makers if isinstance(maker, SharedJob)]
    return job_ids


def _give_way() -> None:
    """Lower this thread's priority below the server's loop. Only Linux can do so."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)


_TURNS = _Turns()
