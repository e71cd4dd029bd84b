"""`.lp` and `.sas` input."""

import pytest
from loading import load
from samples import chain, lp

import aspland
from aspland import InputError, InputFile

ONE_STEP = "fluent(g). goal(g). action(a). add(a,g).\n"
SAS = """begin_version\n3\nend_version\nbegin_metric\n1\nend_metric\n1
begin_variable\nv\n-1\n3\nAtom at(a)\nAtom at(b)\nAtom at(c)\nend_variable\n0
begin_state\n0\nend_state\nbegin_goal\n1\n0 2\nend_goal\n3
begin_operator\ngo a b\n0\n1\n0 0 0 1\n2\nend_operator
begin_operator\ngo b c\n0\n1\n0 0 1 2\n0\nend_operator
begin_operator\nfly c\n0\n1\n0 0 -1 2\n5\nend_operator\n0\n"""


def refusal(*files):
    with pytest.raises(InputError) as caught:
        load(list(files), print)
    return f"{caught.value.status}: {caught.value}"


def test_a_sas_file_is_solved():
    result = aspland.solve(InputFile("task.sas", SAS))
    assert (result.status, result.cost, result.plan) == ("optimal", 2, ["(go a b)", "(go b c)"])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0 0 1 2", "0 0 1 7", "invalid: task.sas:36:1: variable 0 has no value 7"),
        ("\n5\n", "\n-5\n", "negative cost"),
        ("end_operator\n0\n", "end_operator\n", "ends too early"),
        ("\n3\nend_version", "\n2\nend_version", "unsupported"),
    ],
)
def test_a_broken_sas_file_is_refused_with_its_line(old, new, cause):
    assert cause in refusal(InputFile("task.sas", SAS.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        '#include "{path}".',
        '%* a *% #include "{path}".',
        '%* %* nested *% *% #include"{path}".',
        'p("%"). #include "{path}".',
        'p("\\q). #include "{path}". p(").',
        "#script (python)\nopen('{path}', 'w')\n#end.",
        "p(@f(1)).",
    ],
)
def test_a_program_can_neither_read_files_nor_run_code(text, tmp_path):
    secret = tmp_path / "secret.lp"
    secret.write_text("secret syntax error")
    message = refusal(lp(ONE_STEP + text.format(path=secret)))
    assert message.startswith("invalid: task.lp:2:") and "syntax" not in message
    assert secret.read_text() == "secret syntax error"


def test_a_directive_in_a_comment_or_a_string_is_only_text():
    task = load([lp('% #include "x".\nfluent(g). goal(g). action(a("#script")).')], print).task
    assert [action.name for action in task.actions] == ['(a "#script")']


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pre(a,gg).", "gg in pre/2 is not a fluent/1; did you mean 'g'?"),
        ("cost(a,-1).", "negative"),
        ("cost(a,cheap).", "not a whole number"),
        ("cost(a,1;a,2).", "two different costs"),
        ("{ b }.", "more than one answer set"),
        (":- goal(g).", "no answer set"),
        ("p(X).", "task.lp:2:1: unsafe variables"),
        ("p(mühle) q.", "task.lp:2:10: syntax error"),
        ("cost(a,2147483648).", "unsupported: task.lp:2:8"),
        ("cost(a,X*X) :- X = 70000.", "unsupported: task.lp:2:8"),
        ("cost(a,C) :- C = #max { X+X : X = 2000000000 }.", "overflows"),
        ("cost(a,C) :- C = #sum { 2000000000,N : N = 1..3 }.", "overflows"),
        ("p(X - 2000000000) :- X = -2000000000.", "overflows"),
        ("p((-2000000000 ; 1 )\n -2000000000).", "overflows"),
        ("#const c = 2**40. cost(a,c).", "overflows"),
        ("p(1" + "+1" * 999 + ").", "too many operators"),
        ("p(" + "f(" * 200, "limit of 100"),
    ],
)
def test_a_wrong_program_is_refused_with_its_cause(text, cause):
    assert cause in refusal(lp(ONE_STEP + text))


def test_an_error_names_the_file_that_holds_it():
    assert "second.lp:2:3" in refusal(chain(2), InputFile("second.lp", "p.\nq r."))


def test_costs_default_to_one_and_a_forgotten_one_is_warned_of():
    warnings = []
    assert load([lp(ONE_STEP)], warnings.append).unit_cost and not warnings
    load([lp(ONE_STEP + "action(b). cost(b,3).")], warnings.append)
    assert "no cost/2" in warnings[0]


def test_names_in_any_script_come_back_in_the_plan():
    result = aspland.solve(
        lp("fluent(g). goal(g). action(geh(mühle,東京)). add(Ä,g) :- action(Ä).")
    )
    assert result.plan == ["(geh mühle 東京)"]
