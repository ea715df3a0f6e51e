"""Run the tasks of `run_tasks` on a Dask cluster.

A task is pickled once for all its items, and each large array in it once for all tasks. Both go
through the scheduler, which so can give them to another worker when one is lost.
"""

import ctypes
import io
import pickle
import sys
import threading
import time
import uuid
import warnings
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import cloudpickle
import numpy as np

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.keys import code_version

_LARGE_BYTES = 1 << 18
_TASKS_KEPT = 4
_MOST_ITEMS = 12
_CONNECT_SECONDS = 10
_unpickled: OrderedDict[str, Callable[[Any], Any]] = OrderedDict()
_unpickling = threading.Lock()
_sent: dict[tuple[str, int], Any] = {}


def active_client() -> Any:
    """Give the running Dask client or None, without the second that importing it would take."""
    if (distributed := sys.modules.get("distributed")) is None:
        return None
    try:
        client = distributed.default_client()
    except (ValueError, AttributeError):
        return None
    return client if client.status == "running" and not client.asynchronous else None


def connect(address: str) -> Any:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise StudyError(
            f"No Dask scheduler answers at {address} ({str(error).splitlines()[0]}). Start one "
            "with `dask scheduler`, check the address, or leave ‹scheduler› out."
        ) from None
    return client


def on_cluster(
    client: Any, task: Callable[[Any], Any], items: Sequence[Any], check: Callable[[], None]
) -> Generator[Any, None, None]:
    """Yield the results in order. A Dask task costs milliseconds, so each takes several items."""
    remote = _Remote(client, task)
    workers = remote.workers(check)
    size = min(-(-len(items) // (4 * len(workers))), _MOST_ITEMS)
    queued: deque[Any] = deque()
    for turn, start in enumerate(range(0, len(items), size)):
        # The same items go to the same worker in every stage, where their blocks are in memory.
        queued.append(remote.submit(items[start : start + size], workers[turn % len(workers)]))
        if len(queued) >= 3 * len(workers):
            yield from remote.result(queued.popleft(), check)
    while queued:
        yield from remote.result(queued.popleft(), check)


class _Remote:
    """This is one task that has been sent to the cluster, ready to run on any items."""

    def __init__(self, client: Any, task: Callable[[Any], Any]) -> None:
        self._client, self._name = client, uuid.uuid4().hex
        self._arrays: list[Any] = []
        stream = io.BytesIO()
        pickler = cloudpickle.Pickler(stream, 5)
        pickler.persistent_id = self._set_apart
        pickler.dump(task)
        self._pickled = self._send(stream.getvalue())

    def workers(self, check: Callable[[], None]) -> list[str]:
        """List each worker's address once for each of its threads. Wait if there is no worker."""
        for _ in range(600):
            if threads := self._client.nthreads():
                return [address for address in sorted(threads) for _ in range(threads[address])]
            check()
            time.sleep(0.1)
        raise StudyError(
            "The Dask cluster has had no worker for a minute. Start some with `dask worker`."
        )

    def submit(self, items: Sequence[Any], worker: str) -> Any:
        packed = cloudpickle.dumps(items)  # Dask would look into a tuple or a list.
        start = partial(self._client.submit, pure=False, workers=[worker], allow_other_workers=True)
        return start(_run, code_version(), self._name, packed, self._pickled, *self._arrays)

    def result(self, future: Any, check: Callable[[], None]) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        done = threading.Event()
        future.add_done_callback(lambda future: done.set())
        while True:
            try:
                # Dask can lose a result that arrives just as a short timeout of its own ends.
                if not done.wait(0.5):
                    raise TimeoutError
                return future.result(timeout=30)
            except TimeoutError:
                check()
                self.workers(check)
            except (KilledWorker, FutureCancelledError, ImportError) as error:
                raise StudyError(
                    f"The Dask cluster failed ({type(error).__name__}). See the workers' logs: "
                    "each needs this stormlift, and about 4 GB of memory. Then run it again."
                ) from error

    def _set_apart(self, value: object) -> int | None:
        if type(value) is not np.ndarray or value.nbytes < _LARGE_BYTES or value.dtype.hasobject:
            return None
        key = self._client.id, id(value)
        if key not in _sent:
            _sent[key] = self._send(pickle.dumps(value, 5))
            weakref.finalize(value, _sent.pop, key, None)
        self._arrays.append(_sent[key])
        return len(self._arrays) - 1

    def _send(self, pickled: bytes) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_Parcel, pickled, pure=False)


class _Parcel:
    """A parcel holds pickled bytes, which each worker that needs them unpickles once."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled, self._array = pickled, None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self.pickled,)

    def __sizeof__(self) -> int:
        return 0  # Or Dask would rather queue every task on the worker that has it.

    def array(self) -> Any:
        if self._array is None:
            self._array = np.require(pickle.loads(self.pickled), requirements="W")
        return self._array


def _run(version: str, name: str, items: bytes, task: _Parcel, *arrays: _Parcel) -> Any:
    from stormlift.engine.runtime.tasks import run_inline

    if version != code_version():
        raise StudyError(
            "A worker has another version of stormlift or of its libraries, so its results could "
            "differ. Install the same ones everywhere."
        )
    _reuse_memory()
    with _unpickling:
        if name not in _unpickled:
            unpickler = _Unpickler(io.BytesIO(task.pickled))
            unpickler.arrays = arrays
            _unpickled[name] = unpickler.load()
        _unpickled.move_to_end(name)
        function = _unpickled[name]
        if len(_unpickled) > _TASKS_KEPT:
            _unpickled.popitem(last=False)
    return [run_inline(function, item) for item in pickle.loads(items)]


@cache
def _reuse_memory() -> None:
    """Keep freed memory. Dask has glibc hand it back at once, which nearly doubles our time."""
    with suppress(OSError, AttributeError):
        library, trim_threshold, mmap_threshold = ctypes.CDLL("libc.so.6"), -1, -3
        library.mallopt(trim_threshold, 1 << 27)
        library.mallopt(mmap_threshold, 1 << 25)


class _Unpickler(pickle.Unpickler):
    arrays: tuple[_Parcel, ...] = ()

    def persistent_load(self, index: int) -> Any:
        return self.arrays[index].array()
