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
