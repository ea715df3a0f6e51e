"""The page's state, without a browser."""

import gc
import queue
import threading
import weakref

import pytest

from stormlift.components.session.runner import Runner
from stormlift.components.storms.state import StormsState
from stormlift.engine import Study, StudyError
from stormlift.engine.io.records.library import Library
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.study.links import Link
from stormlift.engine.study.saved import Saved

import impossible


class Loop(queue.Queue):
    def settle(self, runner):
        while runner.busy:
            self.get(timeout=120)()


@pytest.fixture
def loop():
    return Loop()


@pytest.fixture
def state(loop, tmp_path):
    state = StormsState(Library(impossible.write_records(tmp_path)), Saved(Study()), loop.put)
    state.refresh()
    loop.settle(state.runner)
    return state


def test_the_newest_request_wins(loop):
    runner, results, release, finished = Runner(loop.put), [], threading.Event(), threading.Event()
    runner.start(lambda: release.wait() and finished.set(), results.append)
    runner.start(lambda: "new", results.append)
    release.set()
    finished.wait()
    loop.settle(runner)
    assert results == ["new"]


def test_progress_is_reported_and_cancel_stops_the_work(loop):
    runner, stopped = Runner(loop.put), threading.Event()

    def endless():
        try:
            list(run_tasks("Counting", lambda item: stopped.wait(0.01), range(10**9)))
        finally:
            stopped.set()

    runner.start(endless, pytest.fail)
    loop.get(timeout=30)()
    assert (runner.busy, runner.stage) == (True, "Counting")
    runner.cancel()
    assert stopped.wait(30)
    assert (runner.busy, runner.problem) == (False, "Cancelled.")


def test_a_failure_keeps_the_last_good_result(state, loop):
    good = state.analysis
    state.change(duration="1h")
    loop.settle(state.runner)
    assert state.analysis is good
    assert "shorter than the record's step" in state.runner.problem
    state.change(duration=None)
    loop.settle(state.runner)
    assert state.runner.problem == ""


def test_the_selection_outlives_a_change_of_settings(state, loop):
    state.param.update(episode=5, cell=11)
    state.change(return_period="20")
    loop.settle(state.runner)
    assert (state.episode, state.cell) == (5, 11)
    state.change(episodes="3", support="point")
    loop.settle(state.runner)
    assert state.analysis.functional.support.reached.nonzero()[0].tolist() == [11]
    assert state.episode < 3


def test_slow_scenarios_arrive_in_growing_batches(state, loop, monkeypatch):
    monkeypatch.setattr("stormlift.components.storms.state._BATCH_SECONDS", 0)
    counts = []
    state.param.watch(lambda event: counts.append(len(event.new.scenarios())), "made")
    state.change(method="ds", count=9, ds_neighbours=3)
    while not counts:
        loop.get(timeout=120)()
    state.pin()
    assert state.runner.busy and not state.pinned
    loop.settle(state.runner)
    assert list(dict.fromkeys(counts)) == [2, 4, 8, 9]
    assert state.made is state.analysis
    state.change(ds_preset="fine")
    loop.settle(state.runner)
    assert state.analysis.full_study["ds_neighbours"] == 16


def test_another_record_drops_the_settings_that_suited_the_last(state, loop):
    state.change(duration="3d", return_period="20")
    state.open("file-2")
    loop.settle(state.runner)
    assert "duration" not in state.settings
    assert state.settings["return_period"] == "20"


@pytest.mark.parametrize("name", ["catchment", "region", "ds_given", "ds_auxiliary"])
def test_a_link_opens_no_file_that_the_page_was_not_given(state, name, tmp_path):
    (tmp_path / "private.json").write_text("{}")
    with pytest.raises(StudyError, match="needs the file private"):
        state.follow(Link.parse(f"{name}={tmp_path}/private.json"))


def test_the_link_of_a_result_gives_it_again(state, loop):
    state.change(cost="max", episodes="12", return_period="30+")
    loop.settle(state.runner)
    other = StormsState(state.library, Saved(Study.of(seed=5)), loop.put)
    other.follow(Link.parse(str(state.link)))
    loop.settle(other.runner)
    assert other.analysis.saved == state.analysis.saved


def test_a_replaced_result_is_freed_at_once_unless_it_is_pinned(state, loop):
    def replaced(period):
        old = weakref.ref(state.analysis)
        state.change(return_period=period)
        loop.settle(state.runner)
        return old

    maps = state.analysis.ensemble.maps
    state.pin()
    gc.disable()
    try:
        pinned, plain = replaced("20"), replaced("30")
        assert plain() is None and vars(vars(pinned())["ensemble"])["maps"] is maps
    finally:
        gc.enable()
