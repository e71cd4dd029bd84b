"""One run of a job in the daemon: from its first turn until its processes are gone."""

import trio
from msgspec.structs import replace

from aspland.daemon import tuning
from aspland.daemon.job.supervisor import Supervisor
from aspland.daemon.service import turns
from aspland.daemon.storage.record import Record
from aspland.protocol.results import Status


class Run:
    """`supervisor` is None while the task is read from the store. Cancelling `scope` evicts."""

    def __init__(self, record: Record, need: int) -> None:
        self.record = record
        self.scope = trio.CancelScope()
        self.supervisor: Supervisor | None = None
        self.verdict: tuple[Status, str] | None = None
        self._need = need
        self._turn_began: float | None = trio.current_time()
        self._earlier_turns = 0.0

    @property
    def paused(self) -> bool:
        return self._turn_began is None

    @property
    def leaving(self) -> bool:
        return self.verdict is not None or self.scope.cancel_called

    @property
    def latest(self) -> Record:
        """The record, with what the job has achieved up to this moment."""
        if self.supervisor is None:
            return self.record
        return replace(self.record, findings=self.supervisor.findings)

    def pause(self) -> None:
        assert self._turn_began is not None
        self._earlier_turns += trio.current_time() - self._turn_began
        self._turn_began = None
        if self.supervisor is not None:
            self.supervisor.pause()

    def resume(self) -> None:
        self._turn_began = trio.current_time()
        if self.supervisor is not None:
            self.supervisor.resume()

    def finish(self, status: Status, message: str) -> None:
        """The first verdict stands."""
        self.verdict = self.verdict or (status, message)
        if self.supervisor is None:
            self.scope.cancel()
        else:
            self.supervisor.finish(*self.verdict)

    def view(self, limits: turns.Limits) -> turns.Live:
        record = self.record
        turn = None if self._turn_began is None else trio.current_time() - self._turn_began
        worked = self._earlier_turns + (turn or 0.0)
        growing = limits.turn_seconds if record.evictions else tuning.SETTLE_SECONDS
        return turns.Live(
            job=record.job,
            owner=record.owner,
            priority=record.priority,
            turn=turn,
            worked=worked,
            resident=self.supervisor.resident_memory if self.supervisor else 0,
            promised=self._need if worked < growing else 0,
            evictions=record.evictions,
        )
