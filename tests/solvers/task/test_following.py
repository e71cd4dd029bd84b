"""A plan's names, in a task that has lost some of their actions."""

from aspland.solvers.task.following import actions_named
from aspland.solvers.task.model import HIDDEN, Action, Task, Variable

STEPS = ("(go left)", (0,), (1,)), (HIDDEN, (1,), (2,)), ("(stop)", (2,), (3,))
TASK = Task(
    names=("",) * 4,
    variables=(Variable(0, 4),),
    init=(0,),
    goal=(3,),
    actions=tuple(Action(*step, cost=1) for step in STEPS),
)


def test_a_twin_and_a_hidden_step_are_put_in():
    assert actions_named(TASK, ["(wave)", "(go right)", "(stop)"]) == [0, 1, 2]


def test_steps_that_fall_short_give_no_plan():
    assert actions_named(TASK, ["(go left)"]) is None
