import numpy as np

from aspland.solvers.search.queue import BatchQueue
from aspland.solvers.support.memory import room

LIMIT = 16 << 30


def test_what_else_the_process_holds_leaves_less_room():
    before = room(LIMIT, 0)
    tables = np.ones(100 << 20, np.uint8)
    assert before - room(LIMIT, 0) > tables.nbytes / 2
    assert abs(room(LIMIT, tables.nbytes) - before) < tables.nbytes / 4


def test_the_queue_stays_in_order_when_long_runs_are_not_merged(monkeypatch):
    monkeypatch.setattr("aspland.solvers.search.queue._LONGEST_MERGED", 8)
    keys = np.random.default_rng(0).integers(40, size=300)
    queue = BatchQueue()
    for items in np.array_split(np.arange(300), 50):
        queue.push(keys[items], items)
    assert queue.bytes == 12 * 300
    popped = np.concatenate([queue.pop(count)[1] for count in (1, 5, 7, 30, 100)])
    assert keys[popped].tolist() == sorted(keys)[: len(popped)]
    assert sorted(np.concatenate([popped, *queue.drain(4)])) == list(range(300))
    assert not queue and queue.bytes == 0
