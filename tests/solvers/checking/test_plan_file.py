import pytest

import aspland
from aspland import InputFile

PDDL = [
    InputFile(
        "domain.pddl",
        """(define (domain rooms) (:predicates (at ?r) (rested))
        (:action walk :parameters (?a ?b) :precondition (at ?a) :effect (and (not (at ?a)) (at ?b)))
        (:action rest :parameters () :effect (rested)))""",
    ),
    InputFile(
        "problem.pddl",
        """(define (problem p) (:domain rooms) (:objects a b c)
        (:init (at a)) (:goal (and (at c) (rested))))""",
    ),
]
LP = [
    InputFile(
        "task.lp",
        """room(a;b;c). fluent(at(R)) :- room(R). fluent(rested). init(at(a)). goal(at(c);rested).
        action(walk(A,B)) :- room(A), room(B). action(rest). add(rest,rested).
        pre(walk(A,B),at(A)) :- action(walk(A,B)). del(walk(A,B),at(A)) :- action(walk(A,B)).
        add(walk(A,B),at(B)) :- action(walk(A,B)). cost(A,1) :- action(A).""",
    )
]


def sas(*operators):
    """The rooms task with the given (name, variable, before, after) operators."""
    text = "begin_version\n3\nend_version\nbegin_metric\n0\nend_metric\n2\n"
    text += "begin_variable\nat\n-1\n3\nAtom at(a)\nAtom at(b)\nAtom at(c)\nend_variable\n"
    text += "begin_variable\nrested\n-1\n2\nNegatedAtom rested()\nAtom rested()\nend_variable\n"
    text += (
        f"0\nbegin_state\n0\n0\nend_state\nbegin_goal\n2\n0 2\n1 1\nend_goal\n{len(operators)}\n"
    )
    for name, variable, before, after in operators:
        text += f"begin_operator\n{name}\n0\n1\n0 {variable} {before} {after}\n1\nend_operator\n"
    return [InputFile("task.sas", text + "0\n")]


SAS = sas(("walk a b", 0, 0, 1), ("walk b c", 0, 1, 2), ("rest", 1, -1, 1))

FF = """
ff: parsing domain file
domain 'ROOMS' defined
 ... done.
Cueing down from goal distance:    3 into depth [1]
                                   2            [1][2]
                                   0

ff: found legal plan as follows

step    0: WALK A B
        1: REST
        2: WALK B C
        3: REACH-GOAL

time spent:    0.00 seconds instantiating 10 easy, 0 hard action templates
               0.00 seconds total time
"""
LPG = """Parsing domain file:  domain 'ROOMS' defined ... done.
Searching ('.' = every 50 search steps):
Solution number: 1
 solution found:

Plan computed:
   Time: (ACTION) [action Duration; action Cost]
 0.0000: (WALK A B) [D:1.00; C:1.00]
 0.0000: (REST) [D:1.00; C:1.00]
 1.0000: (WALK B C) [D:1.00; C:1.00]

Solution number: 2
Total time:      0.01
     Plan file:       plan_problem.pddl_2.SOL
"""
MADAGASCAR = """Horizon 0: 4 variables
0 UNSAT (0 decisions 0 conflicts)
PLAN FOUND: 5 steps
STEP 0: rest() walk(a,b)
STEP 1: walk(b,c)
3 actions in the plan.
total time 0.01 preprocess 0.00
"""
PLANS = {
    "ff": FF,
    "metric-ff": "step 0: WALK A B\n 1: WALK\tB C\n 2: REST\nplan cost: 3.000000\n",
    "lpg": LPG,
    "lpg-file": "; Seed 1\n0.0003:  (WALK A B) [1])\n1.0005:  (WALK B C) [1])\n0.0003: (REST) [1])",
    "madagascar": MADAGASCAR,
    "madagascar-rounds": "STEP 0.1: rest()\nSTEP 0.9: walk(a,b)\nSTEP 0.10: walk(b,c)",
    "madagascar-file": "0 : (walk a b)\n1 : (walk b c)\n2 : (rest)",
    "unified-planning": "SequentialPlan:\n    rest\n    walk(a, b)\n    walk(b, c)",
    "calls": "rest\nwalk(a, b) ; first\nwalk( b,c )",
    "one-line": "(walk a b) (walk\tb c)(rest)",
    "many-lines": "(walk ; from (here\n a\n b)\n(walk\tb c)\n(rest)",
    "list": "1. (walk a b)\n2) (walk b c)\n3 (rest)",
    "stamps-apart": "1:\n(walk b c) 0: (walk a b) 2: (rest)",
    "unsorted": "10: (walk b c)\n9: (walk a b)\n1e-3: (rest)",
    "beyond-floats": f"1.{'0' * 40}1: (walk b c)\n1: (walk a b)\n1.0: (rest)",
}


def cost(task, text):
    return aspland.validate(*task, InputFile("plan", text))


@pytest.mark.parametrize("task", [PDDL, SAS, LP], ids=["pddl", "sas", "lp"])
@pytest.mark.parametrize("name", PLANS)
def test_every_format_is_read_for_every_kind_of_task(task, name):
    assert cost(task, PLANS[name]) == 3


@pytest.mark.parametrize("task", [PDDL, SAS], ids=["pddl", "sas"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(rest)\nthen walk on", "plan:2:1: expected a step"),
        ("(rest) [soon]", "plan:1:8: expected a step"),
        ("(rest)\n()", "plan:2:1: expected a step"),
        ("-1: (rest)", "plan:1:1: expected a step"),
        ("(rest)\n(walk a b", "plan:2:1: this '(' is never closed"),
        ("(re\x1bst)", "plan:1:1: control character"),
        ("0: (rest)\n(walk a b)", "plan:2:1: step 1 (rest) has a time stamp and step 2 (walk a b)"),
        ("(rest)\n0: (walk a b)", "plan:2:4: step 2 (walk a b) has a time stamp and step 1 (rest)"),
        (FF.replace("1: REST", "1; REST"), "plan:12:9: expected a step"),
        (FF + "4: WALK C A", "plan:18:1: this looks like a step, but stands after"),
        (FF + "walk a b", "plan:18:1: this looks like a step, but stands after"),
        ("(rest)" + FF, "plan:1:1: this looks like a step, but stands before"),
        (FF + FF, "a second plan"),
    ],
)
def test_what_is_not_understood_is_an_error_with_a_place(task, text, cause):
    with pytest.raises(aspland.InputError) as caught:
        cost(task, text)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "SequentialPlan:",
        "ff: parsing domain file\nff: goal can be simplified to TRUE. The empty plan solves it\n",
        "Computing mutex... done\nPlan computed:\n No action in solution.\n",
    ],
)
def test_an_empty_plan_is_read(text):
    with pytest.raises(aspland.InvalidPlan, match="unmet goal"):
        cost(PDDL, text)


def test_an_action_of_the_task_may_be_named_reach_goal():
    task = sas(("jump", 0, 0, 2), ("reach-goal", 1, -1, 1))
    assert cost(task, "step 0: JUMP\n1: REACH-GOAL") == 2


def test_the_name_of_a_sas_operator_is_any_text():
    task = sas(('jump :-) 5" ; far', 0, 0, 2), ("rest", 1, -1, 1))
    assert cost(task, '(jump :-) 5" ; far)\n(rest)') == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('(go f(1,2) "a; (b")', 5),
        ('go(f(1, 2), "a; (b") ; why', 5),
        ('0: GO F(1,2) "a; (b" [1]', 5),
        ('(go f (1,2) "a; (b")', 2),
        ('go(f, (1,2), "a; (b")', 2),
    ],
)
def test_terms_and_strings_stay_whole(text, expected):
    program = """fluent(g). goal(g). cost(go(f(1,2),"a; (b"),5). cost(go(f,(1,2),"a; (b"),2).
        action(A) :- cost(A,_). add(A,g) :- action(A)."""
    if "GO" in text or "1, 2" in text:  # A loose spelling would fit both actions.
        program = program.replace('cost(go(f,(1,2),"a; (b"),2).', "")
    assert cost([InputFile("task.lp", program)], text) == expected


def test_a_plan_in_a_guessed_encoding_gets_a_warning(tmp_path):
    (tmp_path / "old.plan").write_bytes("(walk a café)".encode("cp1252"))
    with pytest.warns(UserWarning, match="old.plan"), pytest.raises(aspland.InvalidPlan):
        aspland.validate(*PDDL, tmp_path / "old.plan")
