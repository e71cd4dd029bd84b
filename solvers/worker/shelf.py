"""A file in memory that a job's workers share, so that no task passes through the supervisor."""

import mmap
import os
import pickle
from typing import TYPE_CHECKING

import msgspec

from aspland.protocol.jobs import JobSpec
from aspland.protocol.reports import Span
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task

if TYPE_CHECKING:
    from aspland.solvers.task.numeric import NumericTask
    from aspland.solvers.worker.inspection import Inspector

# The fork server builds these once, for all its workers.
_SPECS = msgspec.json.Decoder(JobSpec)
_TASKS = msgspec.msgpack.Decoder(Task)


class Shelf:
    """The supervisor puts the spec on it, and the preparer the tasks."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def put(self, task: "Task | Lifted | NumericTask | Inspector") -> Span:
        data = msgspec.msgpack.encode(task) if isinstance(task, Task) else pickle.dumps(task)
        with open(self._descriptor, "ab", closefd=False) as file:
            start = file.tell()
            file.write(data)
        return Span(start, start + len(data))

    def spec(self, span: Span) -> JobSpec:
        return _SPECS.decode(self._view(span))

    def grounded(self, span: Span) -> Task:
        return _TASKS.decode(self._view(span))

    def lifted(self, span: Span) -> Lifted:
        task: Lifted = pickle.loads(self._view(span))
        return task

    def numeric(self, span: Span) -> "NumericTask":
        task: NumericTask = pickle.loads(self._view(span))
        return task

    def inspector(self, span: Span) -> "Inspector":
        inspector: Inspector = pickle.loads(self._view(span))
        return inspector

    def _view(self, span: Span) -> memoryview:
        size = os.fstat(self._descriptor).st_size
        whole = mmap.mmap(self._descriptor, size, access=mmap.ACCESS_READ)
        return memoryview(whole)[span.start : span.end]
