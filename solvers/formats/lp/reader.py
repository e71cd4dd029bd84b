"""Tasks written as ASP programs over fluent/1, action/1, pre/2, add/2, del/2, init/1, goal/1 and
cost/2. Each fluent becomes a variable with two values."""

import re
from collections import defaultdict
from collections.abc import Callable

import clingo
from clingo import Symbol, SymbolType, ast

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.lp.overflow import OverflowGuard
from aspland.solvers.formats.lp.screen import Screened, restore
from aspland.solvers.task.errors import InvalidInput
from aspland.solvers.task.model import Action, Task, Variable
from aspland.solvers.task.source import Place, Source

_ARITIES = {"fluent": 1, "action": 1, "init": 1, "goal": 1, "pre": 2, "add": 2, "del": 2, "cost": 2}
_LOCATED = re.compile(r"<string>:(\d+):(\d+)[-:\d]*: \w+: (.*)", re.DOTALL)
_ARITHMETIC = re.compile(r"[+*]|#sum|[^\s(,;]-")
"""Finds what may overflow in a statement as clingo prints it, with no space before a binary minus.

Guarding a statement is slow, and a minus that is only a sign needs no guard.
"""


def read_lp(sources: list[Source], warn: Callable[[str], None]) -> Task:
    label = ", ".join(source.name for source in sources)
    facts: dict[str, list[list[Symbol]]] = {name: [] for name in _ARITIES}
    for symbol in sorted(_Program(sources, warn).only_model(label)):
        if symbol.positive and _ARITIES.get(symbol.name) == len(symbol.arguments):
            facts[symbol.name].append(list(symbol.arguments))
    if not facts["goal"]:
        raise InvalidInput(f"{label}: the program derives no goal/1")
    index = {fluent: 2 * i for i, (fluent,) in enumerate(facts["fluent"])}

    def fluent_of(symbol: Symbol, where: str) -> int:
        if symbol not in index:
            hint = did_you_mean(str(symbol), [str(known) for known in index])
            raise InvalidInput(restore(f"{label}: {symbol} in {where} is not a fluent/1{hint}"))
        return index[symbol]

    declared = {action for (action,) in facts["action"]}
    parts: dict[tuple[str, Symbol], set[int]] = defaultdict(set)
    for kind in ("pre", "add", "del"):
        for action, fluent in facts[kind]:
            if action in declared:
                parts[kind, action].add(fluent_of(fluent, f"{kind}/2"))
        if stray := [action for action, _ in facts[kind] if action not in declared]:
            warn(restore(f"{label}: {stray[0]} in {kind}/2 is not an action/1, so it is ignored"))
    costs = _costs(label, facts["cost"], sorted(declared), warn)
    actions = []
    for action, cost in costs.items():
        pre, add = parts["pre", action], parts["add", action]
        effects = (add - pre) | {fluent + 1 for fluent in parts["del", action] - add}
        actions.append(Action(_name(action), tuple(sorted(pre)), tuple(sorted(effects)), cost))
    true = {fluent_of(fluent, "init/1") for (fluent,) in facts["init"]}
    return Task(
        names=tuple(name for f in index for name in (_name(f), f"(not {_name(f)})")),
        variables=tuple(Variable(first, 2) for first in index.values()),
        init=tuple(first + (first not in true) for first in index.values()),
        goal=tuple(fluent_of(fluent, "goal/1") for (fluent,) in facts["goal"]),
        actions=tuple(actions),
    )


def _costs(
    label: str, facts: list[list[Symbol]], actions: list[Symbol], warn: Callable[[str], None]
) -> dict[Symbol, int]:
    given: dict[Symbol, int] = {}
    for action, cost in facts:
        if cost.type != SymbolType.Number or cost.number < 0:
            problem = "negative" if cost.type == SymbolType.Number else "not a whole number"
            raise InvalidInput(restore(f"{label}: the cost {cost} of {action} is {problem}"))
        if given.setdefault(action, cost.number) != cost.number:
            raise InvalidInput(restore(f"{label}: {action} has two different costs"))
    if given and (free := [action for action in actions if action not in given]):
        warn(restore(f"{label}: {len(free)} action(s) have no cost/2 and are free: {free[0]}"))
    return {action: given.get(action, 0 if given else 1) for action in actions}


def _name(symbol: Symbol) -> str:
    compound = symbol.type == SymbolType.Function and symbol.name and symbol.positive
    words = [symbol.name, *map(str, symbol.arguments)] if compound else [str(symbol)]
    return restore(f"({' '.join(words)})")


class _Program:
    """The files are parsed one by one, on disjoint lines, so that a line number names its file."""

    def __init__(self, sources: list[Source], warn: Callable[[str], None]) -> None:
        self._files = [Screened(source) for source in sources]
        self._warn = warn
        self._messages: list[str] = []

    def only_model(self, label: str) -> list[Symbol]:
        control = clingo.Control(["--models=2"], logger=self._log)
        guard = OverflowGuard()
        try:
            self._load(control, guard)
            control.ground([("base", [])], context=guard)
        except RecursionError:
            raise InvalidInput(f"{label}: a term has too many operators in a row") from None
        except RuntimeError as error:
            cause = self._messages[-1] if self._messages else f"{label}: {error}"
            raise InvalidInput(cause) from None
        if guard.overflow is not None:
            place = self._place(guard.overflow.line, guard.overflow.column)
            raise place.unsupported("arithmetic that overflows clingo's 32 bits")
        with control.solve(yield_=True) as handle:
            models = [list(model.symbols(atoms=True)) for model in handle]
        if len(models) != 1:
            count = "more than one" if models else "no"
            raise InvalidInput(f"{label}: the program has {count} answer set; a task needs one")
        return models[0]

    def _load(self, control: clingo.Control, guard: OverflowGuard) -> None:
        skipped = 0
        with ast.ProgramBuilder(control) as builder:
            for file in self._files:
                statements: list[ast.AST] = []
                ast.parse_string("\n" * skipped + file.text, statements.append, logger=self._log)
                skipped += file.text.count("\n") + 2
                for statement in statements:
                    if statement.ast_type == ast.ASTType.Minimize:
                        begin = statement.location.begin
                        place = self._place(begin.line, begin.column)
                        raise place.invalid("a weak constraint has no meaning here; use cost/2")
                    computes = _ARITHMETIC.search(str(statement).replace(":-", ""))
                    for checked in guard.guard(statement) if computes else [statement]:
                        builder.add(checked)

    def _place(self, line: int, column: int) -> Place:
        for file in self._files:
            if line <= (lines := file.text.count("\n") + 2):
                break
            line -= lines
        return file.place(line, column)

    def _log(self, code: clingo.MessageCode, message: str) -> None:
        if match := _LOCATED.match(message):
            cause = re.sub(r"<string>:[-:\d]+ ", "", match[3])
            message = f"{self._place(int(match[1]), int(match[2]))}: {cause}"
        message = restore(" ".join(message.split()))
        if code != clingo.MessageCode.RuntimeError:
            self._warn(message)
        elif not self._messages:
            self._messages.append(message)
