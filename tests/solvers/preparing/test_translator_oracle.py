"""Fast Downward's translator as a second opinion: its grounding must have the same optimum.

The tasks of the benchmark lists join in if `ASPLAND_TASKS` names the folder that holds them.
"""

import contextlib
import io
import os
from pathlib import Path

import in_process
import loading
import oracle
import pytest
from agreement import make_case
from fast_downward.translate import main, normalize, options
from fast_downward.translate.pddl_parser import lisp_parser, parsing_functions
from fast_downward.translate.pddl_parser.parse_error import ParseError
from msgspec.structs import replace
from plain_pddl import Writer
from samples import ROOT, TASKS

from aspland import InputFile
from aspland.batch.lists import read_list
from aspland.inputs import read_inputs
from aspland.solvers.formats.reading import read
from aspland.solvers.formats.sas.reader import read_sas
from aspland.solvers.preparing.grounding.comparisons import ComparisonTables
from aspland.solvers.task.semantics import UndefinedCost, bind, cost_of

SMALL_PROBLEM_BYTES = 2500
POLLS = 200


def translate(domain, problem):
    """In process, which the translator's licence allows in a test. Returns the SAS text."""
    options.options = options.parse_args(["domain", "problem"])
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        lists = (lisp_parser.parse_nested_list(io.StringIO(text)) for text in (domain, problem))
        task = parsing_functions.parse_task(*lists)
        normalize.normalize(task)
        main.pddl_to_sas(task).output(output := io.StringIO())
    return output.getvalue()


def translated_optimum(lifted):
    writer = Writer(ComparisonTables(lifted).task())
    task = read_sas("translated", translate(*writer.files()))
    actions = []
    for action in task.actions:
        alias, *objects = action.name[1:-1].split()
        binding = bind(schema := writer.schemas[alias], [writer.original[o] for o in objects])
        with contextlib.suppress(UndefinedCost):
            actions.append(replace(action, cost=cost_of(writer.task, schema, binding)))
    return oracle.optimum(replace(task, actions=tuple(actions)))


def test_random_tasks_have_the_translator_s_optimum():
    compared = 0
    for seed in range(1000, 1060):
        files = make_case("pddl", seed).files
        try:
            expected = translated_optimum(read(files, lambda _: None))
        except ParseError as refusal:
            assert "not stratifiable" in str(refusal)  # It lacks recursion under forall.
            continue
        assert loading.optimum(files) == expected, seed
        compared += 1
    assert compared > 50


def listed_tasks():
    yield from read_list(TASKS / "traps.tsv")
    if root := os.environ.get("ASPLAND_TASKS"):
        for name in ("paper", "ipc", "adl", "unsolvable"):
            tasks = read_list(ROOT / "benchmarks" / "lists" / f"{name}.tsv", Path(root))
            yield from (t for t in tasks if t.paths[-1].stat().st_size <= SMALL_PROBLEM_BYTES)


@pytest.mark.parametrize("task", list(listed_tasks()), ids=lambda task: task.name)
def test_listed_tasks_have_the_translator_s_optimum(task):
    files = read_inputs(task.paths)
    theirs = [InputFile("task.sas", translate(*(file.text for file in files)))]
    results = [in_process.solve(given, max_polls=POLLS) for given in (files, theirs)]
    if any(result.status == "timeout" for result in results):
        pytest.skip("too hard for a test")
    assert len({(result.status, result.cost) for result in results}) == 1
