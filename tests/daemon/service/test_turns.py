"""The queue's decisions, on a simulated node with no processes and no clock."""

from dataclasses import dataclass

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aspland.daemon.service.backlog import Backlog, Ticket
from aspland.daemon.service.turns import Limits, Live, next_move
from aspland.daemon.tuning import OVERDUE_TURNS

STEP = 0.5
STARTING_MEMORY = 10
FOREVER = float("inf")


@dataclass
class Job:
    owner: str = "ann"
    priority: int = 0
    work: float = FOREVER
    memory: int = STARTING_MEMORY
    arrives: float = 0
    name: str = ""
    live: bool = False
    turn: float | None = None
    worked: float = 0
    total: float = 0
    evictions: int = 0
    started: float | None = None
    done: bool = False

    @property
    def need(self):
        return self.memory if self.evictions else min(self.memory, STARTING_MEMORY)

    def view(self):
        resident = self.memory if self.worked else 0
        fields = self.turn, self.worked, resident, self.need, self.evictions
        return Live(self.name, self.owner, self.priority, *fields)


class Node:
    """Checks at every move what must always hold."""

    def __init__(self, jobs, slots=1, memory=1000, cores=1):
        self.limits, self.backlog, self.now = Limits(cores, slots, memory, 2), Backlog(), 0
        self.jobs = {str(number): job for number, job in enumerate(jobs)}
        for name, job in self.jobs.items():
            job.name = name

    def run(self, seconds, until=lambda: False):
        while self.now < seconds and not until():
            for job in self.jobs.values():
                if job.arrives == self.now:
                    self.line_up(job)
            self.settle()
            self.now += STEP
            for job in self.running():
                job.turn, job.worked, job.total = (
                    t + STEP for t in (job.turn, job.worked, job.total)
                )
                if job.worked >= job.work:
                    job.done, job.live, job.turn = True, False, None

    def running(self):
        return [job for job in self.jobs.values() if job.turn is not None]

    def live(self):
        return [job.view() for job in self.jobs.values() if job.live]

    def line_up(self, job):
        ticket = Ticket(job.name, job.owner, job.priority, job.need, job.live, job.evictions)
        self.backlog.add(ticket, self.now)

    def settle(self):
        for _ in range(3 * len(self.jobs) + 1):
            if not (move := next_move(self.limits, self.backlog.heads(self.now), self.live())):
                break
            self.carry_out(move)
            assert len(self.running()) <= self.limits.slots
        else:
            raise AssertionError("the decisions go round in circles")
        assert self.running() or not self.backlog, "the node idles while jobs wait"
        held = [job.resident for job in self.live()]
        assert len(held) == 1 or sum(held) <= self.limits.memory

    def carry_out(self, move):
        wanted = sum(job.memory for job in self.live())
        if move.start:
            wanted += self.jobs[move.start].need
            self.backlog.take(move.start, self.now)
        assert not move.evict or wanted > 0.9 * self.limits.memory, "a search is lost for nothing"
        for job in map(self.jobs.get, move.evict):
            self.backlog.discard(job.name)
            job.live, job.turn, job.worked, job.evictions = False, None, 0, job.evictions + 1
            self.line_up(job)
        if job := self.jobs.get(move.pause):
            job.turn = None
            self.line_up(job)
        if job := self.jobs.get(move.start):
            job.live, job.turn = True, 0
            job.started = self.now if job.started is None else job.started


def jobs(work):
    one = st.builds(
        Job,
        owner=st.sampled_from(["ann", "bob", "cy"]),
        priority=st.sampled_from([-10, 0, 0, 1, 10]),
        work=work,
        memory=st.sampled_from([1, 10, 40, 60, 100]),
        arrives=st.integers(0, 8),
    )
    return st.lists(one, min_size=1, max_size=7)


nodes = st.fixed_dictionaries({"slots": st.integers(1, 3), "memory": st.sampled_from([100, 1000])})
# Shrinking would take minutes, as a starved job shows only at the end of a long simulation.
seeded = settings(deadline=None, derandomize=True, database=None, phases=[Phase.generate])


@seeded
@given(jobs(st.sampled_from([0.5, 3, 7, FOREVER])), nodes)
def test_every_job_that_ends_alone_ends_beside_any_others(jobs, node):
    def all_done():
        return all(job.done for job in jobs if job.work < FOREVER)

    Node(jobs, **node).run(5000, until=all_done)
    assert all_done()


@seeded
@given(jobs(st.just(FOREVER)), nodes)
def test_everyone_gets_another_turn(jobs, node):
    node = Node(jobs, **node)
    node.run(20)
    before = [job.total for job in jobs]

    def all_ran():
        return all(job.total > total for job, total in zip(jobs, before, strict=True))

    node.run(5000, until=all_ran)
    assert all_ran()


@seeded
@given(jobs(st.just(FOREVER)), nodes, st.integers(9, 15))
def test_an_urgent_job_starts_within_a_second(jobs, node, arrives):
    for job in jobs:
        job.owner, job.priority = "ann", min(job.priority, 9)
    urgent = Job(priority=10, arrives=arrives)
    Node([*jobs, urgent], **node).run(arrives + 1)
    assert urgent.started is not None


def test_users_share_equally_whatever_their_jobs_and_priorities():
    many, one = [Job("ann", priority=10) for _ in range(20)], Job("bob", priority=-10)
    Node([*many, one]).run(200)
    assert 95 <= one.total <= 105


def test_a_low_priority_gets_a_turn_only_when_overdue():
    low = Job(priority=-1)
    Node([Job(), Job(), low]).run(30)
    assert (low.started, low.total) == (OVERDUE_TURNS * 2, 2)


def test_the_shortest_search_gives_up_its_memory():
    old, young = Job(memory=60), Job(memory=60, arrives=5)
    Node([old, young], slots=2, memory=100).run(7)
    assert (old.evictions, young.evictions) == (0, 1)


def test_a_long_queue_has_few_heads():
    backlog = Backlog()
    for number in range(10_000):
        backlog.add(Ticket(str(number), "ann", number % 2, 1, False, 0), 0)
    backlog.take("0", 3)
    backlog.discard("1")
    assert [(job.job, job.waited) for job in backlog.heads(5)] == [("2", 2), ("3", 5)]
