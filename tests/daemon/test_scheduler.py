import pytest
import trio

from aspland.daemon.scheduler import Account, Claim, Scheduler


async def share_out(cores, claims, seconds=100):
    scheduler = Scheduler(cores)
    most = 0

    def switch(_):
        nonlocal most
        most = max(most, scheduler.busy)

    made = [Claim(account, weight, switch) for account, weight in claims]
    for claim in made:
        scheduler.add(claim)
    with trio.move_on_after(seconds):
        await scheduler.run()
    for claim in made:
        scheduler.remove(claim)
    return [claim.seconds for claim in made], most


async def test_workers_share_by_weight_and_none_starves(autojump_clock):
    job = Account(2)
    seconds, most = await share_out(2, [(job, 4), (job, 3), (job, 2), (job, 1)])
    assert most == 2
    assert seconds == pytest.approx([80, 60, 40, 20], abs=1)


async def test_jobs_share_by_weight_whatever_their_number_of_workers(autojump_clock):
    wide, narrow = Account(1), Account(1, weight=3)
    seconds, _ = await share_out(1, [(wide, 1), (wide, 1), (wide, 1), (narrow, 1)])
    assert seconds[3] == pytest.approx(75, abs=1)


async def test_a_job_keeps_to_its_own_core_limit(autojump_clock):
    job = Account(1)
    seconds, most = await share_out(4, [(job, 1), (job, 1)])
    assert most == 1
    assert seconds == pytest.approx([50, 50], abs=1)


async def test_users_share_equally_whatever_their_jobs(autojump_clock):
    many = [(Account(2, weight=32, owner="ann"), 1) for _ in range(4)]
    seconds, _ = await share_out(1, [*many, (Account(2, owner="bob"), 1)])
    assert seconds == pytest.approx([12.5] * 4 + [50], abs=1)


async def test_a_job_alone_is_charged_wall_time_however_many_workers_wait(autojump_clock):
    job = Account(2)
    await share_out(2, [(job, 1)] * 5)
    assert job.clock.now() == trio.current_time()


async def test_a_job_is_charged_for_its_share_of_the_cores_that_it_could_use(autojump_clock):
    wide, narrow = Account(2), Account(2)
    await share_out(2, [(wide, 1), (wide, 1), (narrow, 1)])
    assert (wide.clock.now(), narrow.clock.now()) == pytest.approx((50, 100), abs=1)


async def test_a_paused_job_has_no_core_and_no_time_and_saves_up_none(autojump_clock, nursery):
    scheduler, paused, other = Scheduler(1), Account(1), Account(1)
    for account in (paused, other):
        scheduler.add(Claim(account, 1, lambda _: None))
    scheduler.set_paused(paused, True)
    nursery.start_soon(scheduler.run)
    await trio.sleep(100)
    assert (paused.clock.now(), other.clock.now()) == (0, 100)
    scheduler.set_paused(paused, False)
    await trio.sleep(10)
    assert paused.clock.now() == pytest.approx(5, abs=0.2)
