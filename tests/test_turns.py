"""How visitors' requests share the server."""

import queue
import threading

import numpy as np
import pytest

from stormlift.components.session.runner import Runner
from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.runtime import sharing
from stormlift.engine.runtime.cache import STAGES, Cache
from stormlift.engine.runtime.tasks import Cancelled, Job, current_job, run_tasks
from stormlift.engine.storms.frequency.bootstrap import REPLICATES

from records import grid_array, rain

PATIENCE = 60


@pytest.fixture
def start(monkeypatch):
    """Runs one request at a time, in turns that never end. Results go to `start.done`."""
    monkeypatch.setattr(sharing, "_AT_ONCE", 1)
    monkeypatch.setattr(sharing, "_FIRST_TURN_SECONDS", 1e3)
    monkeypatch.setattr(sharing, "_BACKGROUND_SECONDS", 1e4)
    runners = []

    def start(work, background=False):
        runners.append(Runner(lambda callback: callback(), background))
        runners[-1].start(work, start.done.put)

    start.done = queue.SimpleQueue()
    yield start
    for runner in runners:
        runner.close()


def test_a_visitor_who_fills_every_thread_does_not_hold_up_another():
    release, done = threading.Event(), queue.SimpleQueue()
    heavy, light = (Runner(lambda callback: callback()) for _ in range(2))
    heavy.start(lambda: len(list(run_tasks("", release.wait, [60] * 50))), done.put)
    light.start(lambda: sum(run_tasks("", abs, [-1, -2])), done.put)
    assert done.get(timeout=30) == 3
    release.set()
    assert done.get(timeout=30) == 50


def test_background_work_waits_for_what_a_visitor_is_waiting_for(start):
    begun, release = threading.Event(), threading.Event()
    start(lambda: begun.set() or (release.wait(PATIENCE) and "asked"))
    begun.wait(PATIENCE)
    start(lambda: "background", background=True)
    with pytest.raises(queue.Empty):
        start.done.get(timeout=0.6)
    release.set()
    assert {start.done.get(timeout=PATIENCE) for _ in range(2)} == {"asked", "background"}


def test_background_work_goes_on_when_a_visitor_needs_its_result(start):
    cache, begun, asked = Cache(1 << 20), threading.Event(), threading.Event()

    def make():
        begun.set()
        asked.wait(PATIENCE)
        current_job().check()
        return 7

    start(lambda: cache.get("key", make), background=True)
    begun.wait(PATIENCE)
    start(lambda: asked.set() or cache.get("key", lambda: "made twice"))
    assert [start.done.get(timeout=PATIENCE) for _ in range(2)] == [7, 7]


def test_a_cancelled_bootstrap_is_taken_up_again_and_gives_the_same_band(tmp_path, monkeypatch):
    record, totals = open_record(grid_array(rain(5, (2200, 3, 3)))), set()

    def report(label, done, total):
        if label == "Resampling years":
            totals.add(total)
            if total == REPLICATES and done == 40:
                job.cancel()

    job, years, study = Job(report), np.array([50.0]), Study.of(estimator="lifted")
    with pytest.raises(Cancelled), job.running():
        Analysis(record, study).design.band(years)
    with Job(report).running():
        resumed = Analysis(record, study).design.band(years)
    assert min(totals) <= 60
    STAGES.clear()
    monkeypatch.setenv("STORMLIFT_CACHE", str(tmp_path))
    np.testing.assert_array_equal(resumed, Analysis(record, study).design.band(years))
