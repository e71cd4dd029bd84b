"""Check a plan file against a task as its author wrote it."""

import re
from collections.abc import Callable
from fractions import Fraction

from aspland.protocol.jobs import InputFile
from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.syntax import Group, Word, as_word, parse
from aspland.solvers.grounding.load import read
from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Atom, Condition, Lifted, Schema, conjuncts
from aspland.solvers.task.model import Action, Task
from aspland.solvers.task.replay import InvalidPlan, holds, initial_state, successor, unmet
from aspland.solvers.task.source import Place, Source

_DECORATION = re.compile(r"[0-9.]+:?|:|\[[0-9.]+\]")
_LINE = re.compile(r'^[ \t]*(?:[0-9.]+ *: *)?((?:"(?:[^"\\\n]|\\.)*"|[^;\n])*)', re.MULTILINE)
_PART = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s(),"]+|[(),]')


def validate(files: list[InputFile], plan: InputFile, warn: Callable[[str], None]) -> Fraction:
    """The plan's cost. Raises InvalidPlan, or InputError if a file cannot be read."""
    task = read(files, warn)
    if isinstance(task, Task):
        return _validate_grounded(task, Source(plan))
    return _validate_lifted(task, Source(plan))


def _validate_lifted(task: Lifted, plan: Source) -> Fraction:
    basic, cost = set(task.init), Fraction(0)
    state = semantics.with_derived(task, basic)
    for number, (place, words) in enumerate(_steps(plan), 1):
        step = f"{place}: step {number} ({' '.join(word.text for word in words)})"
        schema, binding = _bind(task, words, step)
        if missing := _unmet(task, state, schema.precondition, binding):
            raise InvalidPlan(f"{step}: unmet precondition {missing}")
        try:
            cost += semantics.cost_of(task, schema, binding)
        except semantics.UndefinedCost as cause:
            raise InvalidPlan(f"{step}: its cost is undefined, as {cause}") from None
        basic = semantics.apply(task, basic, state, schema, binding)
        state = semantics.with_derived(task, basic)
    if missing := _unmet(task, state, task.goal, {}):
        raise InvalidPlan(f"{plan.name}: after the last step: unmet goal {missing}")
    return cost


def _steps(plan: Source) -> list[tuple[Place, list[Word]]]:
    """Time stamps and durations, as in `0: (go a b) [1]`, are skipped."""
    steps = []
    for node in parse(plan):
        if isinstance(node, Group) and node.items:
            steps.append((node.place, [as_word(item, "a name") for item in node.items]))
        elif isinstance(node, Group) or not _DECORATION.fullmatch(node.key):
            raise node.place.invalid("expected a step such as '(name argument ...)'")
    return steps


def _bind(task: Lifted, words: list[Word], step: str) -> tuple[Schema, semantics.Binding]:
    name, *arguments = words
    if (schema := {s.name: s for s in task.schemas}.get(name.key)) is None:
        hint = did_you_mean(name.key, [s.name for s in task.schemas])
        raise InvalidPlan(f"{step}: unknown action '{name.text}'{hint}")
    if len(arguments) != len(schema.parameters):
        raise InvalidPlan(f"{step}: '{name.text}' takes {len(schema.parameters)} argument(s)")
    for parameter, word in zip(schema.parameters, arguments, strict=True):
        if word.key not in task.objects:
            hint = did_you_mean(word.key, list(task.objects))
            raise InvalidPlan(f"{step}: unknown object '{word.text}'{hint}")
        if not task.objects[word.key] & parameter.types:
            wanted = " or ".join(sorted(parameter.types))
            raise InvalidPlan(f"{step}: '{word.text}' is not of type {wanted}")
    return schema, semantics.bind(schema, [word.key for word in arguments])


def _unmet(task: Lifted, state: set[Atom], condition: Condition, binding: semantics.Binding) -> str:
    failed = (c for c in conjuncts(condition) if not semantics.satisfied(task, state, c, binding))
    return " ".join(task.show(part, binding) for part in failed)


def _validate_grounded(task: Task, plan: Source) -> Fraction:
    exact: dict[str, list[Action]] = {}
    folded: dict[str, list[Action]] = {}
    for action in sorted(task.actions, key=lambda action: action.cost):
        exact.setdefault(_key(action.name), []).append(action)
        folded.setdefault(_key(action.name).casefold(), []).append(action)
    state, cost = initial_state(task), 0
    for number, line in enumerate((m for m in _LINE.finditer(plan.text) if m[1].strip()), 1):
        step = f"{Place(plan, line.start(1))}: step {number} {line[1].strip()}"
        named = exact.get(_key(line[1])) or folded.get(_key(line[1]).casefold())
        if not named:
            hint = did_you_mean(line[1].strip(), [action.name for action in task.actions])
            raise InvalidPlan(f"{step}: unknown action{hint}")
        action = next((a for a in named if holds(task, state, a.pre)), named[0])
        if missing := unmet(task, state, action.pre):
            raise InvalidPlan(f"{step}: unmet precondition {missing}")
        state, cost = successor(task, state, action), cost + action.cost
    if missing := unmet(task, state, task.goal):
        raise InvalidPlan(f"{plan.name}: after the last step: unmet goal {missing}")
    return Fraction(cost)


def _key(step: str) -> str:
    return " ".join(_PART.findall(step))
