"""PDDL as people write and save it."""

import random
import re
import unicodedata
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loading import load, optimum
from samples import COURIER, COURIER_PLAN, EXAMPLES, TASKS, cli

import aspland
from aspland import InputError, InputFile
from aspland.batch.lists import read_list
from aspland.inputs import decode
from aspland.protocol.jobs import MAX_INPUT_BYTES
from aspland.solvers.formats.reading import read

DOMAIN, PROBLEM = (path.read_text() for path in COURIER)
WORDS = {
    row.split("\t")[0]: row.split("\t")[4]
    for row in (TASKS / "inputs.tsv").read_text().split("\n")
    if row
}
WARNED = "no-metric", "distance-missing", "maximize"


def files(domain=DOMAIN, problem=PROBLEM):
    return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]


def edited(*pairs):
    texts = [DOMAIN, PROBLEM]
    for old, new in pairs:
        assert any(old in text for text in texts), old
        texts = [text.replace(old, new) for text in texts]
    return files(*texts)


@pytest.mark.parametrize("task", read_list(TASKS / "inputs.tsv"), ids=lambda task: task.name)
def test_the_listed_inputs(task):
    result = aspland.solve(*task.paths)
    assert str(result.cost if result.status == "optimal" else result.status) == task.expected
    assert WORDS[task.name] in " ".join([result.message, *result.warnings])
    assert bool(result.warnings) == (task.name in WARNED)


@pytest.mark.parametrize("name", [WARNED[0], "misspelt-object"])
def test_the_command_prints_warnings_and_errors(name):
    (task,) = (task for task in read_list(TASKS / "inputs.tsv") if task.name == name)
    assert WORDS[name] in cli("solve", *task.paths, "--json", "--quiet").stderr


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
        lambda text: f"; a comment\n{text}".replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
        lambda text: text.replace(" ", "\xa0").replace("(", "\u200b(").encode(),
        lambda text: text.replace(" - ", " \u2013 ").encode(),
        lambda text: text.upper().encode(),
        lambda text: b"; caf\xe9 \x81\x85 one stray line\n" + text.encode(),
        lambda text: unicodedata.normalize("NFD", text).encode(),
    ],
)
def test_a_file_means_the_same_however_it_is_saved(save):
    texts = [text.replace("mill", "mühle") for text in (DOMAIN, PROBLEM, "\n".join(COURIER_PLAN))]
    domain, problem, plan = (decode("f", save(text)) for text in texts)
    assert "(drive depot mühle)" in [a.name for a in load([domain, problem], print).task.actions]
    assert aspland.validate(*files(*texts[:2]), plan) == 13


def test_names_that_a_wrong_guess_would_merge_are_refused():
    data = PROBLEM.replace("mill", "篱").replace("depot", "嚅").encode("gbk")
    with pytest.raises(InputError, match="give --encoding"):
        read([files()[0], decode("p", data)], print)
    assert optimum([files()[0], decode("p", data, "gbk")]) == 13


def test_a_guessed_code_page_is_a_warning_and_can_be_named():
    data = PROBLEM.replace("mill", "мельница").encode("cp1251")
    warnings = []
    read([files()[0], decode("p", data.replace(b"\xeb", b"\xe0"))], warnings.append)
    assert "cp1252" in warnings[0] and "--encoding" in warnings[0]
    assert "(drive depot мельница)" in aspland.solve(files()[0], decode("p", data, "cp1251")).plan


@pytest.mark.parametrize(
    ("pairs", "cost"),
    [
        ([(") 4)", ") 0.1)"), (") 6)", ") 0.2)")], Fraction(33, 10)),
        ([(") 4)", ") 4e0)")], 13),
        ([("(total-cost) 2)", "(total-cost) (/ (+ 1 (* 2 3)) 3))")], Fraction(40, 3)),
        (
            [
                (
                    "(increase (total-cost) 1)",
                    "(forall (?x - town) (when (road ?x ?t) (increase (total-cost) 5)))",
                )
            ],
            22,
        ),
        ([("total-cost", "fuel")], 13),
        ([("(increase (total-cost) 2)", "(when (loaded ?p) (increase (total-cost) 2))")], 11),
        ([("(increase (total-cost) 1)", "(when (loaded ?p) (increase (total-cost) 5))")], 17),
        ([("(:goal (at box harbour))", "(:goal (or (at box harbour) (at box mill)))")], 7),
        ([("(:goal (at box harbour))", "(:goal (forall (?p - parcel) (not (at ?p depot))))")], 2),
        (
            [
                ("(:types town parcel)", "(:types city - town town - place city - thing parcel)"),
                ("harbour - town", "harbour - city"),
            ],
            13,
        ),
        ([("load", "and-then"), ("van-at", "probed"), ("mill", "p000001")], 13),
    ],
)
def test_other_ways_to_write_it(pairs, cost):
    assert optimum(edited(*pairs)) == cost


def test_the_files_may_come_in_either_order_or_the_problem_alone(tmp_path):
    assert optimum(files()[::-1]) == 13
    (tmp_path / "vans.pddl").write_text(DOMAIN)
    (tmp_path / "monday.pddl").write_text(PROBLEM)
    assert aspland.solve(tmp_path / "monday.pddl").cost == 13
    (tmp_path / "vans.pddl").unlink()
    assert "no domain file" in aspland.solve(tmp_path / "monday.pddl").message


@pytest.mark.parametrize("dear", [2**24 - 3, 2**31 - 1, 2**32 + 1])
def test_costs_near_32_bits_are_exact_or_refused(dear):
    inputs = edited((") 4)", f") {dear})"), (") 6)", f") {dear})"), (") 20)", f") {2 * dear + 1})"))
    assert aspland.solve(*inputs).cost == 2 * dear + 3
    result = aspland.solve(*inputs, solvers="two-threaded")
    assert result.status == "unsupported" and "large costs" in result.message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "(van-at ?a) (road",
            "(van-at ?a) (raod",
            "invalid: domain.pddl:9:37: unknown predicate 'raod'; did you mean 'road'?",
        ),
        (
            "(road ?a ?b))\n    :e",
            "(road ?a))\n    :e",
            "invalid: domain.pddl:9:36: 'road' takes 2 argument(s), found 1",
        ),
        ("box - parcel", "box - parcle", "did you mean 'parcel'?"),
        (
            ":precondition (and (van-at ?a)",
            ":preconditions (and (van-at ?a)",
            "did you mean ':precondition'?",
        ),
        ("(van-at ?b)", "(van-at ?c)", "unknown variable '?c'"),
        ("(:goal", "(:gaol", "did you mean ':goal'?"),
        (
            "(road ?a ?b))\n    :e",
            "(road ?a ?b)\n    :e",
            "domain.pddl:9:19: this '(' is never closed",
        ),
        (") 4)", ") 4,25)", "expected a number such as 4.25, found '4,25'"),
        (") 4)", ") -4)", "problem.pddl:5:53: (drive depot mill) has the negative cost -4"),
        ("cost) 2)", "cost) (* -1e99 1e99 1e99 1e99))", "has the negative cost -1e+396"),
        ("cost) 2)", "cost) (* 1e99 1e99 1e99 1e99))", "not supported: the cost 1e+396"),
        (") 4)", ") 1e30)", "unsupported: not supported: the cost 1e+30"),
        ("(:action load", "(:durative-action load", "temporal planning (':durative-action')"),
        ("(:init ", "(:init (at 5 (road mill mill)) ", "timed initial literals"),
        (
            "(:goal (at box harbour))",
            "(:constraints (within 5 (loaded box))) (:goal ())",
            "timed constraints",
        ),
        (
            "(:action load",
            "(:derived (road ?a ?b) (not (road ?b ?a))) (:action load",
            "derived 'road'",
        ),
        ("(:goal ", "(:goal " + "(and " * 200, "limit of 100"),
        ("mill", "mi\x1b[2Jll", "control character in 'mi\\x1b[2Jll'"),
    ],
)
def test_an_error_gives_its_place_and_cause(old, new, message):
    with pytest.raises(InputError) as caught:
        load(edited((old, new)), print)
    assert message in f"{caught.value.status}: {caught.value}"


def test_input_past_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "huge.pddl", "wb") as file:
        file.truncate(MAX_INPUT_BYTES + 1)
    assert "limit of 64M" in aspland.solve(tmp_path / "huge.pddl").message


@pytest.mark.parametrize(
    ("goal", "reason"),
    [
        ("(and (loaded box) (road harbour depot))", "the goal (road harbour depot) is unreachable"),
        ("(and (van-at mill) (van-at harbour))", "(van-at harbour) exclude each other"),
        ("(and (at box harbour) (van-at depot))", "exclude each other"),
        (
            "(and (loaded box) (or (road mill depot) (road mill mill)))",
            "the goal (or (road mill depot) (road mill mill)) is",
        ),
    ],
)
def test_an_unsolvable_task_names_the_goals_to_blame(goal, reason):
    result = aspland.solve(*edited(("(:goal (at box harbour))", f"(:goal {goal})")))
    assert result.status == "unsolvable" and reason in result.message


@pytest.mark.parametrize("solvers", ["default", "layered", "anygoal"])
def test_conditional_effects_and_derived_predicates(solvers):
    inputs = [EXAMPLES / "pipes" / "domain.pddl", EXAMPLES / "pipes" / "problem.pddl"]
    result = aspland.solve(*inputs, solvers=solvers)
    assert (result.status, result.cost) == ("optimal", 3)
    assert aspland.validate(*inputs, InputFile("plan", result.plan_text())) == 3


def test_a_solver_that_cannot_take_part_stands_aside():
    problem = EXAMPLES / "pipes" / "problem.pddl"
    done = cli("solve", problem, "--solvers", "stepless,anygoal")
    assert done.returncode == 0 and "solver aside solver=stepless" in done.stderr
    done = cli("solve", problem, "--solvers", "stepless")
    assert done.returncode == 34 and "axioms" in done.stderr


def test_negation_through_a_cycle_is_refused():
    domain = "(define (domain d) (:predicates (p) (q)) (:derived (p) (not (q))) (:derived (q) (p)))"
    with pytest.raises(InputError, match="not stratified"):
        read(files(domain, "(define (problem p) (:domain d) (:goal (p)))"), print)


TOKENS = re.findall(r"[()]|[^\s()]+", DOMAIN + PROBLEM)
EXTRA = [
    "()",
    "forall",
    "when",
    "exists",
    "imply",
    "either",
    "or",
    ":derived",
    "/",
    "-1",
    "?",
    "ß",
    "\0",
    *("preference", "always", "at end", ":constraints", "is-violated", "maximize"),
    *("assign", "decrease", "undefined", "(:functions (home ?p) - town)", "(home box)"),
]


@settings(max_examples=400)
@given(st.integers().map(random.Random), st.text(max_size=3))
def test_the_reader_gives_a_result_or_a_positioned_error(rng, noise):
    tokens = list(TOKENS)
    for _ in range(rng.randint(1, 3)):
        at, word = rng.randrange(len(tokens)), rng.choice([*TOKENS, *EXTRA * 5, noise])
        brackets = tokens[at] in "()" or word in ("(", ")")
        if not brackets or rng.random() < 0.2:
            tokens[at : at + rng.randint(0, 1)] = rng.choice([[], [word], [f"({word})"]])
    try:
        assert read([InputFile("f.pddl", " ".join(tokens))], lambda _: None).objects is not None
    except InputError as error:
        assert re.match(r"f\.pddl:\d+:\d+: \S", str(error))
