import json
import os
import pty
import subprocess

import pytest
from samples import BRIDGE, COMMAND, COURIER, COURIER_PLAN, EXAMPLES, LAMPS, cli

import aspland
from aspland import Result


def test_the_bridge_is_crossed_in_37_minutes(tmp_path):
    done = cli("solve", *BRIDGE, "--plan-file", tmp_path / "plan")
    assert done.returncode == 0
    assert done.stdout.endswith(")\n; cost = 37 (general cost)\n")
    assert (tmp_path / "plan").read_text() == done.stdout
    assert cli("validate", *BRIDGE, tmp_path / "plan").stdout == "valid plan, cost 37\n"


def test_the_bridge_as_an_asp_program():
    program = EXAMPLES / "bridge" / "bridge.lp"
    result = aspland.solve(program)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 37, 37)
    assert aspland.validate(program, aspland.InputFile("plan", result.plan_text())) == 37


@pytest.mark.parametrize("solvers", ["default", "two-threaded"])
def test_no_plan_although_the_relaxation_has_one(solvers):
    done = cli("solve", *LAMPS, "--solvers", solvers, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["plan"]) == (11, "unsolvable", None)


def test_the_relaxed_solver_alone_gives_a_bound_and_gives_up():
    result = aspland.solve(*LAMPS, solvers="relaxed", simplify=False)
    assert (result.status, result.lower_bound, result.exit_code) == ("incomplete", 2, 12)


def test_stepless_publishes_its_rounds_and_a_partial_order():
    events = []
    result = aspland.solve(*COURIER, solvers="stepless", on_event=events.append)
    assert result.plan == COURIER_PLAN
    assert result.partial_order == [(0, 1), (1, 2), (2, 3)]
    assert [event.seq for event in events] == list(range(1, len(events) + 1))
    rounds = []

    def until_the_second_round(event):
        if event.topic == b"job/local/saturation":
            rounds.append(event.data.round)
        if len(rounds) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        aspland.solve(*LAMPS, solvers="stepless", on_event=until_the_second_round)
    assert rounds[:2] == [1, 2]


@pytest.mark.parametrize(
    ("status", "without_plan", "with_plan"),
    [
        ("timeout", 23, 3),
        ("memout", 22, 3),
        ("incomplete", 12, 3),
        ("error", 32, 32),
        ("cancelled", 130, 130),
    ],
)
def test_exit_codes(status, without_plan, with_plan):
    assert Result(status=status).exit_code == without_plan
    assert Result(status=status, plan=[]).exit_code == with_plan


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["--solvers", "steples"], 2, "did you mean 'stepless'"),
        (["--time-limit", "nan"], 2, "positive number"),
        (["--memory-limit", "lots"], 2, "size"),
        (["--cores", "0"], 2, "positive"),
        (["--plan-file", "/no/such/plan"], 2, "no folder"),
        (["missing.pddl"], 31, "missing.pddl: No such file"),
    ],
)
def test_wrong_usage_names_the_cause(arguments, code, cause):
    done = cli("solve", *COURIER, *arguments)
    assert done.returncode == code
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_a_terminal_gets_the_live_view():
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    command = [*COMMAND, "solve", *COURIER]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        screen = b""
        while b"aspland: optimal" not in screen:
            screen += os.read(ours, 4096)
        assert process.stdout.read().decode().splitlines()[:-1] == COURIER_PLAN
    os.close(ours)
    os.close(theirs)
    assert "13 ≤ cost ≤ 13" in screen.decode()
