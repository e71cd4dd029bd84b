import pytest
from samples import COURIER, COURIER_PLAN, chain, cli

import aspland


def plan(*steps):
    return aspland.InputFile("plan", "\n".join(steps))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (
            ["(load box depot)", "(unload box mill)"],
            "plan:2:1: step 2 (unload box mill): unmet precondition (van-at mill)",
        ),
        (["(drive depot depot)"], "unmet precondition (road depot depot)"),
        (["(load box depot)"], "unmet goal (at box harbour)"),
        (["(lode box depot)"], "did you mean 'load'"),
        (["(load box)"], "takes 2 argument(s)"),
        (["(load depot box)"], "not of type parcel"),
        (["(load bix depot)"], "did you mean 'box'"),
    ],
)
def test_an_invalid_plan_names_the_step_and_the_cause(steps, cause):
    with pytest.raises(aspland.InvalidPlan) as caught:
        aspland.validate(*COURIER, plan(*steps))
    assert cause in str(caught.value)


def test_a_plan_may_be_numbered_commented_and_in_capitals():
    steps = [f"{i}: {step.upper()} [1] ; go" for i, step in enumerate(COURIER_PLAN)]
    assert aspland.validate(*COURIER, plan(*steps)) == 13


def test_a_grounded_task_is_validated_too():
    assert aspland.validate(chain(2), plan("( GO 1 )", "; rest", "(go 2)")) == 4
    with pytest.raises(aspland.InvalidPlan, match=r"step 1 \(go 2\): unmet precondition \(1\)"):
        aspland.validate(chain(2), plan("(go 2)"))


def test_the_command_exits_with_1_on_an_invalid_plan(tmp_path):
    (tmp_path / "plan").write_text("(drive mill harbour)")
    done = cli("validate", *COURIER, tmp_path / "plan")
    assert done.returncode == 1 and "(van-at mill)" in done.stdout
