"""Tasks written as ASP programs over fluent/1, action/1, pre/2, add/2, del/2, init/1, goal/1 and
cost/2. Each fluent becomes a variable with two values."""

import re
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


_VALUES = 2
"""Of a variable. Its first fluent says that a fluent/1 is true, and the next that it is false."""


def read_lp(sources: list[Source], warn: Callable[[str], None]) -> Task:
    label = ", ".join(source.name for source in sources)
    atoms = _Program(sources, warn).only_model(label)
    return _Facts(atoms, label, warn).task()


class _Facts:
    """The answer set as a task. `label` names its files in messages."""

    def __init__(self, atoms: list[Symbol], label: str, warn: Callable[[str], None]) -> None:
        self._label, self._warn = label, warn
        self._rows: dict[str, list[list[Symbol]]] = {name: [] for name in _ARITIES}
        for atom in sorted(atoms):
            if atom.positive and _ARITIES.get(atom.name) == len(atom.arguments):
                self._rows[atom.name].append(list(atom.arguments))
        self._actions = [action for (action,) in self._rows["action"]]
        self._fluents = {f: i * _VALUES for i, (f,) in enumerate(self._rows["fluent"])}

    def task(self) -> Task:
        if not self._rows["goal"]:
            raise self._invalid("the program derives no goal/1")
        pre, add, delete = map(self._relation, ("pre", "add", "del"))
        actions = [_action(a, cost, pre[a], add[a], delete[a]) for a, cost in self._costs().items()]
        true = {self._fluent(symbol, "init/1") for (symbol,) in self._rows["init"]}
        return Task(
            names=tuple(name for f in self._fluents for name in (_name(f), f"(not {_name(f)})")),
            variables=tuple(Variable(fluent, _VALUES) for fluent in self._fluents.values()),
            init=tuple(f if f in true else _opposite(f) for f in self._fluents.values()),
            goal=tuple(self._fluent(symbol, "goal/1") for (symbol,) in self._rows["goal"]),
            actions=tuple(actions),
        )

    def _fluent(self, symbol: Symbol, where: str) -> int:
        if symbol not in self._fluents:
            hint = did_you_mean(str(symbol), [str(known) for known in self._fluents])
            raise self._invalid(f"{symbol} in {where} is not a fluent/1{hint}")
        return self._fluents[symbol]

    def _relation(self, name: str) -> dict[Symbol, set[int]]:
        """For each action, its fluents in pre/2, add/2 or del/2."""
        related: dict[Symbol, set[int]] = {action: set() for action in self._actions}
        for action, symbol in self._rows[name]:
            if action in related:
                related[action].add(self._fluent(symbol, f"{name}/2"))
        if stray := [action for action, _ in self._rows[name] if action not in related]:
            self._warn(
                self._message(f"{stray[0]} in {name}/2 is not an action/1, so it is ignored")
            )
        return related

    def _costs(self) -> dict[Symbol, int]:
        given: dict[Symbol, int] = {}
        for action, cost in self._rows["cost"]:
            if cost.type != SymbolType.Number or cost.number < 0:
                problem = "negative" if cost.type == SymbolType.Number else "not a whole number"
                raise self._invalid(f"the cost {cost} of {action} is {problem}")
            if given.setdefault(action, cost.number) != cost.number:
                raise self._invalid(f"{action} has two different costs")
        if given and (free := [action for action in self._actions if action not in given]):
            slip = f"{len(free)} action(s) have no cost/2 and are free: {free[0]}"
            self._warn(self._message(slip))
        return {action: given.get(action, 0 if given else 1) for action in self._actions}

    def _invalid(self, cause: str) -> InvalidInput:
        return InvalidInput(self._message(cause))

    def _message(self, text: str) -> str:
        return restore(f"{self._label}: {text}")


def _action(symbol: Symbol, cost: int, pre: set[int], add: set[int], delete: set[int]) -> Action:
    """The add wins over the delete, and is no effect if it holds already."""
    effects = (add - pre) | set(map(_opposite, delete - add))
    return Action(_name(symbol), tuple(sorted(pre)), tuple(sorted(effects)), cost)


def _opposite(fluent: int) -> int:
    return fluent + 1


def _name(symbol: Symbol) -> str:
    compound = symbol.type == SymbolType.Function and symbol.name and symbol.positive
    words = [symbol.name, *map(str, symbol.arguments)] if compound else [str(symbol)]
    return restore(f"({' '.join(words)})")


def _lines(file: Screened) -> int:
    """With its last line, and one more on which clingo may report the end of the file."""
    return file.text.count("\n") + 2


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
                skipped += _lines(file)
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
            if line <= (lines := _lines(file)):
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
