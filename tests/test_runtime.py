import gc
import pickle
import threading
import weakref
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np
import pytest

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.core.roots import root
from stormlift.engine.runtime.cache import Cache
from stormlift.engine.runtime.tasks import THREADS, Cancelled, Job, run_tasks

from records import KINDS, record_of_kind


def compute_maps(record, **settings):
    return Analysis(record, Study.of(**settings)).ensemble.maps


def stages_run(record, **settings):
    labels = set()
    with Job(lambda label, done, total: labels.add(label)).running():
        compute_maps(record, **settings)
    return labels


def test_only_the_stages_that_changed_run_again():
    record = record_of_kind("lon-lat")
    assert {"Fitting margins", "Searching for storms"} <= stages_run(record)
    assert stages_run(record) == set()
    assert stages_run(record, return_period=50) == {"Making scenarios"}
    assert stages_run(record, episodes=30) == {"Making scenarios"}
    again = stages_run(record, cost="max")
    assert "Searching for storms" in again
    assert "Fitting margins" not in again


def test_cancel_stops_between_tasks():
    job, started = Job(), []
    with pytest.raises(Cancelled), job.running():
        for _ in run_tasks("", started.append, range(10_000)):
            job.cancel()
    assert len(started) <= 2 * THREADS


class Pickling(Executor):
    """Sends each task through pickle, as a cluster would."""

    def submit(self, run, task, item):
        future = Future()
        future.set_result(run(pickle.loads(pickle.dumps(task)), item))
        return future


def test_tasks_can_be_pickled(tmp_path):
    for name in "ab":
        KINDS["lon-lat"]().to_netcdf(tmp_path / f"{name}.nc")
    study = Study.of(radius=14, cost="median", shape_pooling="smooth", count=5)
    with Job(executor=Pickling()).running():
        sent = Analysis(open_record(tmp_path / "a.nc"), study).ensemble.maps
    local = Analysis(open_record(tmp_path / "b.nc"), study).ensemble.maps
    np.testing.assert_array_equal(sent.total.values, local.total.values)


def test_the_cache_drops_what_was_used_longest_ago():
    cache, computed = Cache(250_000), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or np.zeros(12_000))
    assert computed == ["a", "b", "c", "b"]


def test_a_waiting_visitor_takes_over_from_a_cancelled_one():
    cache, entered, leave = Cache(1 << 20), threading.Event(), threading.Event()

    def cancelled():
        entered.set()
        leave.wait()
        raise Cancelled

    def visit():
        with pytest.raises(Cancelled):
            cache.get("key", cancelled)

    first = threading.Thread(target=visit)
    first.start()
    entered.wait()
    threading.Timer(0.05, leave.set).start()
    assert cache.get("key", lambda: leave.is_set()) is True
    first.join()


def test_finding_a_root_keeps_nothing_of_its_function():
    function = partial(np.subtract, 2.0)
    left = weakref.ref(function)
    gc.disable()
    try:
        assert root(function, 0, 5, xtol=1e-9) == pytest.approx(2)
        del function
        assert left() is None
    finally:
        gc.enable()
