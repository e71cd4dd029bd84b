"""How several plans, explanations and preferences reach the terminal, files and the report."""

import os

import pytest

from aspland import Result
from aspland.cli.output import CommandError
from aspland.cli.parser import build_parser
from aspland.cli.result import Delivery
from aspland.protocol.events import Event, SolverProgress
from aspland.protocol.results import Explanation, ListedPlan
from aspland.report.charts import lifetimes
from aspland.report.page import render

TEXTS = ["(a)\n; cost = 1 (general cost)\n", "(b)\n(a)\n; cost = 2.5 (general cost)\n"]
TWO = Result(
    status="optimal",
    plan=["(a)"],
    cost=1,
    lower_bound=1,
    metric=9,
    violated={"<dry>": 2},
    plans=[ListedPlan(cost=1, plan=["(a)"]), ListedPlan(cost=2.5, plan=["(b)", "(a)"])],
    plans_complete=False,
    message="reached the time limit",
)
BLAMED = Result(
    status="unsolvable",
    lower_bound=None,
    explanation=Explanation(
        conflict=["(p)", "(<q>\n(x))"],
        achievable=["(p)"],
        given_up=["(<q>\n(x))"],
        best=ListedPlan(cost=1, plan=["(a)"]),
    ),
)


def delivery(*arguments):
    return Delivery(build_parser().parse_args(["solve", "task.lp", *map(str, arguments)]))


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_plans_are_numbered_and_none_of_an_earlier_run_stays(tmp_path, capfd):
    for name in ("p.1", "p.3", "p.03", "q.1"):
        (tmp_path / name).write_text(TEXTS[1])
    waiting = delivery("--plans", 5, "--plan-file", tmp_path / "p")
    others = {"p.03": TEXTS[1], "q.1": TEXTS[1]}
    assert contents(tmp_path) == others
    waiting.deliver(TWO)
    assert contents(tmp_path) == others | {"p": TEXTS[0], "p.1": TEXTS[0], "p.2": TEXTS[1]}
    out, err = capfd.readouterr()
    assert out == "\n".join(TEXTS)
    assert "cost 1 (metric 9; violates <dry> (2 times))" in err
    assert "2 plans of costs 1 to 2.5; the list is not proved complete (reached the time" in err


def test_a_numbered_file_that_is_no_plan_is_kept(tmp_path):
    files = {"p.1": TEXTS[0], "p.2": "notes"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(CommandError, match=r"p\.2: it holds something other than a plan"):
        delivery("--within", 0, "--plan-file", tmp_path / "p")
    assert contents(tmp_path) == files


def test_a_pipe_gets_one_plan_after_the_other():
    reading, writing = os.pipe()
    with open(reading) as pipe:
        with open(writing):
            delivery("--plans", 2, "--plan", f"/dev/fd/{writing}").deliver(TWO)
        assert pipe.read() == "\n".join(TEXTS)


def test_an_explanation_is_all_comments_and_says_what_is_not_proved(tmp_path, capfd):
    assert delivery("--explain", "--plan-file", tmp_path / "p").deliver(BLAMED) == 11
    out = capfd.readouterr().out
    assert all(line.startswith(";") for line in out.splitlines())
    assert "not shown to be minimal" in out and "not proved cheapest" in out and "(a)" in out
    assert contents(tmp_path) == {}


def test_the_report_shows_each_answer_as_text():
    several, blamed = (render(["task.lp"], [], result) for result in (TWO, BLAMED))
    assert "Plan 2: cost 2.5, 2 steps" in several and "&lt;dry&gt; (2 times)" in several
    assert "<dt>metric</dt><dd>9</dd>" in several and "not proved complete" in several
    assert "cannot hold together" in blamed and "&lt;q&gt;" in blamed and "<q>" not in blamed


def test_the_timeline_ends_a_rounds_solvers_when_the_next_round_begins():
    starts = enumerate(["prepare", "astar", "prepare", "ranking"], 1)
    history = [Event("job", n, n, SolverProgress(solver, "started")) for n, solver in starts]
    spans = {"prepare": [(1, 3), (3, 9)], "astar": [(2, 3)], "ranking": [(4, 9)]}
    assert lifetimes(history, 9) == spans
