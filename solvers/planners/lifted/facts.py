"""The facts that `encodings/lifted.lp` takes, a step at a time. All names become numbers."""

import collections
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction

from aspland.solvers.planners.lifted import layers, symmetry
from aspland.solvers.planners.lifted.gates import ALWAYS, GOAL, NEVER, STEPS, Circuit
from aspland.solvers.planners.lifted.layers import Choices, Layer, Row, Table, TooLarge
from aspland.solvers.planners.lifted.mutexes import Mutexes
from aspland.solvers.planners.lifted.operators import operators
from aspland.solvers.planners.lifted.scope import changing_predicates, literal
from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Atom, Compound, Condition, Effect, Lifted, conjuncts
from aspland.solvers.task.semantics import Binding

MAX_SURCHARGE = 2**24
"""Units that an action may cost above the cheapest, so that clingo's weights fit 32 bits."""


class Facts:
    """`reached` are the atoms that may hold after the steps so far.

    `settled` tells that no later step can add to them or to the facts. No action costs less than
    `cheapest` units. Making these facts, and advancing them, may raise TooLarge.
    """

    def __init__(self, lifted: Lifted, unit: Fraction, poll: Callable[[], None]) -> None:
        self._poll = poll
        self._lifted = lifted
        self._unit = unit
        self._changing = changing_predicates(lifted)
        self.operators = operators(lifted)
        self.objects = list(lifted.objects)
        self.reached = set(lifted.init)
        self.settled = False
        self.cheapest = min((math.ceil(o.least_cost / unit) for o in self.operators), default=0)
        self._goal, formula = self._split_goal()
        self._peers = symmetry.peers(lifted, self.operators, self._goal, formula)
        self._mutexes = Mutexes(lifted)
        self._object_numbers = {name: number for number, name in enumerate(self.objects)}
        self._fluents: dict[Atom, int] = {}
        self._matches: dict[tuple[tuple[int, ...], Row], int] = {}
        self._patterns: dict[Hashable, int] = {}
        self._rows: dict[int, set[Row]] = collections.defaultdict(set)
        self._stated: set[str] = set()
        self._lines: list[str] = []
        self._circuit = Circuit(STEPS, lifted, self._fluent, self._state, poll)
        self._guarded_effects = 0
        self._goal_gate = Circuit(GOAL, lifted, self._fluent, self._state, poll).gate(formula, {})
        self._state_problem()

    @property
    def fluent_count(self) -> int:
        return len(self._fluents)

    @property
    def step_size(self) -> int:
        """The rows, fluents, gates and effects that the next step is ground over."""
        rows = sum(map(len, self._rows.values()))
        return len(self._fluents) + rows + self._circuit.size + self._guarded_effects

    @property
    def goal_in_reach(self) -> bool:
        wanted = (atom for atom, positive in self._goal if positive)
        return self._goal_gate != NEVER and self.reached.issuperset(wanted)

    def take(self) -> str:
        """The facts that are new since the last call."""
        lines, self._lines = self._lines, []
        return "".join(lines)

    def advance(self, step: int) -> None:
        """Add what becomes possible in a step, counted from 1."""
        if self.settled:
            return
        layer, known = Layer(self.reached), len(self.reached)
        barred = symmetry.out_of_turn(self._peers, step)
        for number, operator in enumerate(self.operators):
            self._poll()
            if choices := layers.choices(operator, layer, barred):
                self._state_operator(number, choices)
                self._state_atoms(number, choices, layer)
                self._state_tests(number, choices)
                self._state_guarded(number, choices)
                self._state_costs(number, choices)
        self.settled = len(self.reached) == known and not barred

    def _split_goal(self) -> tuple[list[tuple[Atom, bool]], Condition]:
        """The literals that actions change, and the rest."""
        literals, rest = [], []
        for part in conjuncts(self._lifted.goal):
            if (found := literal(part)) and found[0].name in self._changing:
                literals.append(found)
            else:
                rest.append(part)
        return literals, Compound("and", tuple(rest))

    def _state_problem(self) -> None:
        for atom in sorted(self._lifted.init):
            if atom.name in self._changing:
                self._state("init", self._fluent(atom))
        for atom, positive in self._goal:
            self._state("goal" if positive else "goal_not", self._fluent(atom))
        if self._goal_gate != ALWAYS:
            self._state("goal_gate", self._goal_gate)
        for peers in self._peers:
            for pair in itertools.pairwise(peers.objects):
                self._state("precedes", *(self._object_numbers[name] for name in pair))

    def _state_operator(self, number: int, choices: Choices) -> None:
        operator = self.operators[number]
        self._state("schema", number)
        for name, slot in operator.slots.items():
            for each in sorted(choices.domains[name]):
                self._state("domain", number, slot, self._object_numbers[each])
        for pair in operator.distinct:
            slots = sorted(operator.slots[name] for name in pair)
            self._state("distinct", self._pattern(number, ("distinct", *slots)), *slots)

    def _state_atoms(self, number: int, choices: Choices, layer: Layer) -> None:
        operator = self.operators[number]
        for atom, table in zip(operator.needs, choices.tables, strict=True):
            self._state_atom(number, "needs", atom, table)
        for role, atoms in ("forbids", operator.forbids), ("deletes", operator.deletes):
            for atom in atoms:
                table = layer.table(operator, atom).within(choices.domains)
                self._state_atom(number, role, atom, table)
        for atom in operator.adds:
            table = choices.combinations(operator.parameters_in(atom))
            self._state_atom(number, "adds", atom, table)

    def _state_atom(self, number: int, role: str, atom: Atom, table: Table) -> None:
        slots = self.operators[number].slots
        shape = tuple(slots.get(term, term) for term in atom.arguments)
        pattern = self._pattern(number, (role, atom.name, shape))
        if role == "needs":
            self._state_table(number, pattern, table)
        for binding, match in self._new_rows(number, pattern, table):
            ground = semantics.ground(atom, binding)
            if role == "adds":
                self.reached.add(ground)
            if role == "needs":
                self._lines.append(f"allows({pattern},{match}).")
            if atom.name in self._changing:
                self._lines.append(f"{role}({pattern},{match},{self._fluent(ground)}).")
            elif role == "forbids":
                self._lines.append(f"excludes({pattern},{match}).")

    def _state_tests(self, number: int, choices: Choices) -> None:
        operator = self.operators[number]
        for index, test in enumerate(operator.tests):
            pattern = self._pattern(number, ("test", number, index))
            table = choices.combinations(operator.parameters_in(test))
            self._state_table(number, pattern, table)
            for binding, match in self._new_rows(number, pattern, table):
                gate = self._circuit.gate(test, binding)
                if gate != NEVER:
                    self._state("allows", pattern, match)
                if gate not in (NEVER, ALWAYS):
                    self._state("requires", pattern, match, gate)

    def _state_guarded(self, number: int, choices: Choices) -> None:
        operator = self.operators[number]
        for index, effect in enumerate(operator.guarded):
            pattern = self._pattern(number, ("effect", number, index))
            table = choices.combinations(operator.parameters_in(effect.atom, effect.condition))
            for binding, match in self._new_rows(number, pattern, table):
                for inner in self._circuit.bindings(effect.parameters, binding):
                    if (gate := self._circuit.gate(effect.condition, inner)) != NEVER:
                        self._state_effect(pattern, match, effect, inner, gate)

    def _state_effect(
        self, pattern: int, match: int, effect: Effect, binding: Binding, gate: int
    ) -> None:
        atom = semantics.ground(effect.atom, binding)
        if effect.change:
            self.reached.add(atom)
        role, guard = "adds" if effect.change else "deletes", [] if gate == ALWAYS else [gate]
        self._state(role, pattern, match, self._fluent(atom), *guard)
        self._guarded_effects += 1

    def _state_costs(self, number: int, choices: Choices) -> None:
        operator = self.operators[number]
        pattern = self._pattern(number, ("cost", number))
        table = choices.combinations(operator.priced)
        self._state_table(number, pattern, table)
        for binding, match in self._new_rows(number, pattern, table):
            try:
                cost = semantics.cost_of(self._lifted, operator.schema, binding)
            except semantics.UndefinedCost:
                continue
            self._state("allows", pattern, match)
            if (surcharge := int(cost / self._unit) - self.cheapest) > MAX_SURCHARGE:
                raise TooLarge("an action costs over 2^24 cost units more than the cheapest")
            if surcharge:
                self._state("surcharge", pattern, match, surcharge)

    def _state_table(self, number: int, pattern: int, table: Table) -> None:
        self._state("table", pattern)
        for name in table.parameters:
            self._state("column", pattern, self.operators[number].slots[name])

    def _new_rows(self, number: int, pattern: int, table: Table) -> Iterator[tuple[Binding, int]]:
        """The rows that the pattern did not have yet, each with the number of its match."""
        slots = tuple(self.operators[number].slots[name] for name in table.parameters)
        new = table.rows - self._rows[pattern]
        self._rows[pattern] |= new
        for row in sorted(new):
            yield dict(zip(table.parameters, row, strict=True)), self._match(slots, row)

    def _match(self, slots: tuple[int, ...], row: Row) -> int:
        if (slots, row) not in self._matches:
            match = self._matches[slots, row] = len(self._matches)
            self._lines.append(f"match({match}).")
            for slot, name in zip(slots, row, strict=True):
                self._lines.append(f"binds({match},{slot},{self._object_numbers[name]}).")
        return self._matches[slots, row]

    def _pattern(self, number: int, key: Hashable) -> int:
        pattern = self._patterns.setdefault(key, len(self._patterns))
        self._state("has", number, pattern)
        return pattern

    def _fluent(self, atom: Atom) -> int:
        if atom not in self._fluents:
            fluent = self._fluents[atom] = len(self._fluents)
            self._lines += (f"mutex({mutex},{fluent})." for mutex in self._mutexes.of(atom))
        return self._fluents[atom]

    def _state(self, predicate: str, *numbers: int) -> None:
        if (line := f"{predicate}({','.join(map(str, numbers))}).") not in self._stated:
            self._stated.add(line)
            self._lines.append(line)
