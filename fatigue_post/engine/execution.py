"""Running an assessor over blocks of rows: on threads or on a cluster, with progress, and resuming."""

from __future__ import annotations

import hashlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any, Protocol, TypeAlias

import numpy as np

from ..arrays import Floats, Indices
from ..errors import FatigueError
from ..loads.block import carry_on
from ..loads.factoring import FactoredEvent
from ..loads.histories import Record
from ..loads.loading import Loading, assemble
from .cycles import slices
from .plan import Assessor, Fields

_BLOCK_NANOSECONDS = 3e8
_BLOCK_VALUES = 2_000_000  # of stored steps
_SHORT_RECORD, _ONE_COUNT = 4000, 8.0  # samples; nanoseconds a sample
_MOST_ROWS = 8192

_Shared: TypeAlias = tuple[Assessor, Sequence[FactoredEvent], int]
_Submit: TypeAlias = Callable[..., "Future[Fields]"]


class Checkpoint(Protocol):
    """Keeps the finished blocks of one job. It is for the keeper to forget them when the job changes."""

    def load(self, key: str) -> Fields | None: ...

    def save(self, key: str, fields: Fields) -> None: ...


def _work(
    shared: _Shared,
    rows: Indices,
    values: list[Floats],
    normal: Floats,
    check_stop: Callable[[], None] = carry_on,
) -> Fields:
    assessor, events, job_rows = shared
    with np.errstate(over="ignore", under="ignore"):
        return {
            **assessor(assemble(events, rows, values, normal, job_rows, check_stop)),
            "row": rows.astype(float),
        }


def _same(shared: _Shared) -> _Shared:
    return shared


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _rows_per_block(assessor: Assessor, loading: Loading) -> int:
    """Fixed by the job alone, so that results and kept blocks do not depend on where it runs."""
    stored = sum(getattr(stress, "steps", 0) for stress in loading.fields)
    stored += sum(event.samples for event in loading.events if event.step_factors is not None)
    once = [
        isinstance(event.history, Record) and len(event.history.channels) == 1
        for event in loading.events
    ]
    samples = sum(
        min(e.samples, 1000) if single else e.samples
        for e, single in zip(loading.events, once, strict=True)
    )
    # A long record is searched on skeletons, and then costs little more than one count.
    nanoseconds = max(
        assessor.effort * min(samples, _SHORT_RECORD), min(assessor.effort, _ONE_COUNT) * samples
    )
    by_time = max(_BLOCK_NANOSECONDS / nanoseconds, 16)
    return int(max(1, min(by_time, _BLOCK_VALUES / (6 * stored + 1), _MOST_ROWS)))


@dataclass(frozen=True, eq=False)
class Execution:
    """Where blocks run: on ``threads`` (all cores by default), or through the ``client`` of a Dask cluster.

    ``progress(done, total)`` is called from the calling thread, in rows, and starts again for each stage of a job.
    """

    threads: int | None = None
    client: Any = None
    progress: Callable[[int, int], None] | None = None
    checkpoint: Checkpoint | None = None
    _stages: Iterator[int] = field(default_factory=count, init=False)

    def __post_init__(self) -> None:
        whole = (
            isinstance(self.threads, int | np.integer)
            and self.threads is not True
            and 1 <= self.threads <= 1024
        )
        if self.threads is not None and (not whole or self.client is not None):
            raise FatigueError(
                f"threads = {self.threads!r}: give a whole number from 1 to 1024, and none with a cluster."
            )

    def run(
        self,
        assessor: Assessor,
        loading: Loading,
        rows: Indices | None = None,
        normal: Floats | None = None,
        job_rows: int | None = None,
        together: int = 1,
    ) -> Fields:
        """Fields for all rows of the loading: NaN but at those of ``rows`` (rising) that have a stress.

        Each run of so many rows stays ``together`` in one block.
        """
        rows = np.arange(loading.rows) if rows is None else rows
        normal = np.broadcast_to(np.nan, (loading.rows, 3)) if normal is None else normal
        stage = next(self._stages)
        done = 0
        fields: Fields = {}
        waiting: deque[tuple[str, int, Future[Fields]]] = deque()

        def gather(size: int, found: Fields) -> None:
            nonlocal done
            for name, values in found.items():
                if name not in fields:
                    fields[name] = np.full((loading.rows, *values.shape[1:]), np.nan)
                fields[name][found["row"].astype(np.int64)] = values
            done += size
            if self.progress:
                self.progress(done, len(rows))

        def finish_oldest() -> None:
            key, size, future = waiting.popleft()
            while not wait(
                [future], timeout=0.1
            ).done:  # on Windows, an endless wait would not see Ctrl-C
                pass
            if self.checkpoint:
                self.checkpoint.save(key, future.result())
            gather(size, future.result())

        with self._pool((assessor, loading.events, job_rows or len(rows))) as (submit, workers):
            for part in slices(len(rows), together * _rows_per_block(assessor, loading)):
                key = f"{stage}-{hashlib.sha256(rows[part].tobytes()).hexdigest()[:24]}"
                kept = self.checkpoint.load(key) if self.checkpoint else None
                present, values = (rows[:0], []) if kept else loading.read(rows[part])
                if len(present):
                    waiting.append((key, len(rows[part]), submit(present, values, normal[present])))
                else:
                    gather(len(rows[part]), kept or {})
                while len(waiting) > 2 * workers:
                    finish_oldest()
            while waiting:
                finish_oldest()
        fields.pop("row", None)
        return fields

    @contextmanager
    def _pool(self, shared: _Shared) -> Iterator[tuple[_Submit, int]]:
        if self.client is not None:
            try:  # a task, unlike scattered data, is made again if the workers that hold it die
                on_cluster = self.client.submit(_same, shared, pure=False)
            except TypeError as error:
                raise FatigueError(
                    "A long record or a function of your own cannot be sent to the cluster. Take the record from "
                    "read_history, and let the function hold nothing but numbers and arrays."
                ) from error
            executor = self.client.get_executor(pure=False)
            try:
                yield (
                    lambda *block: executor.submit(_work, on_cluster, *block),
                    max(4, sum(self.client.nthreads().values())),
                )
            finally:
                executor.shutdown(wait=False)
            return
        # Once glibc has freed a block this large, it keeps the kernels' work space and does not map it anew each time.
        np.empty(30_000_000, np.uint8)
        stopped = threading.Event()
        workers = self.threads or _cores()

        def check_stop() -> None:
            if stopped.is_set():
                raise InterruptedError

        pool = ThreadPoolExecutor(workers, thread_name_prefix="fatigue-post")
        try:
            yield partial(pool.submit, partial(_work, shared, check_stop=check_stop)), workers
        finally:
            stopped.set()
            pool.shutdown(wait=False, cancel_futures=True)
