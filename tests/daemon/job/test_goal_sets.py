"""The choice of goals to try, against brute force on random families of solvable sets."""

import math
import random

from aspland.daemon.job.goal_sets import GoalSets, as_set, members


class World:
    """A set has a plan unless it contains a conflict. Some sets need a long slice."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.count = count = rng.randint(0, 7)
        sizes = [
            min(count, rng.choice([0, *[1, 2, 2, 3, 4, 7] * 4])) for _ in range(rng.randint(1, 5))
        ]
        self.conflicts = [as_set(rng.sample(range(count), size)) for size in sizes]
        self.seconds = [rng.choice([0, 0, 0, 0, 3, 50]) for _ in range(1 << count)]

    def solvable(self, goals):
        return all(conflict & ~goals for conflict in self.conflicts)

    def answer(self, sets, trial, seconds):
        chance = self.rng.getrandbits(self.count)
        if seconds < self.seconds[trial.goals]:
            sets.postpone(trial)
        elif trial.aim == "optimize":
            sets.close(trial)
        elif self.solvable(trial.goals):
            lucky = trial.goals | chance
            sets.learn_solvable(lucky if self.solvable(lucky) else trial.goals)
        else:
            sets.learn_unsolvable(trial.goals)
            sets.suspect(trial.goals & chance)

    def check(self, sets):
        conflict, achievable = sets.conflict, sets.achievable
        assert not sets.contradictory and not self.solvable(conflict)
        if sets.minimal:
            assert all(self.solvable(conflict & ~(1 << goal)) for goal in members(conflict))
        if achievable is None:
            assert not (sets.maximal and self.solvable(0))
            return
        assert self.solvable(achievable)
        if sets.maximal:
            others = members(sets.everything & ~achievable)
            assert not any(self.solvable(achievable | 1 << goal) for goal in others)


def trials(sets):
    for _ in range(1000):
        if (chosen := sets.next_trial()) is None:
            return
        yield chosen
    raise AssertionError("the trials do not end")


def test_claims_are_true_at_every_moment_and_all_are_made_in_the_end():
    for seed in range(500):
        world = World(seed)
        sets, optimized = GoalSets(world.count), []
        sets.suspect(world.rng.getrandbits(world.count))
        for trial, seconds in trials(sets):
            world.answer(sets, trial, seconds)
            world.check(sets)
            optimized += [trial.goals] * (trial.aim == "optimize")
        assert sets.minimal and sets.maximal, seed
        assert sets.achievable is None or sets.achievable in optimized, seed


def rounds_for(conflict, count, suspects=0):
    sets, stages = GoalSets(count), 0
    sets.suspect(suspects)
    for trial, _ in trials(sets):
        stages += 1
        if trial.aim == "optimize":
            sets.close(trial)
        elif conflict & ~trial.goals:
            sets.learn_solvable(trial.goals)
        else:
            sets.learn_unsolvable(trial.goals)
    assert sets.conflict == conflict and sets.achievable.bit_count() == count - 1
    return stages


def test_a_small_conflict_among_many_goals_takes_few_stages():
    assert rounds_for(as_set([17, 200]), 256) <= 6 * math.log2(256)
    assert rounds_for(as_set([17]), 256, suspects=as_set([17])) <= 4


def test_sets_that_never_end_do_not_block_the_others():
    sets, optimized = GoalSets(4), None
    for (trial, seconds), _ in zip(trials(sets), range(30), strict=False):
        if trial.aim == "optimize":
            sets.close(trial)
            optimized = trial.goals
        elif trial.goals & 0b0001:
            sets.postpone(trial)
        elif trial.goals & 0b1000:
            sets.learn_unsolvable(trial.goals)
        else:
            sets.learn_solvable(trial.goals)
        assert seconds < math.inf or sets.minimal
    assert (sets.conflict, sets.minimal) == (0b1000, True)
    assert (sets.achievable, sets.maximal, optimized) == (0b0110, False, 0b0110)
