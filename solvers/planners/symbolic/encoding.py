"""States as assignments to bits, and conditions as diagrams over them."""

import functools
from collections.abc import Iterable, Sequence

from aspland.solvers.planners.symbolic.diagrams import Diagram, Store
from aspland.solvers.task.model import BASIC, State, Task, bits_of, mask_of


def width(size: int) -> int:
    """The bits that tell this many values apart."""
    return (size - 1).bit_length()


def state_bits(task: Task) -> int:
    return sum(width(variable.size) for variable in task.variables if variable.layer == BASIC)


class Encoding:
    """A variable's value is a binary number. Bit b holds before an action, and b + 1 after it.

    `before[f]` and `after[f]` say that fluent f holds. A derived variable has no bits: its fluents
    stand for the states in which the axioms give them (after Speck, Geißer, Mattmüller, Torralba).
    """

    def __init__(self, task: Task, order: Sequence[int], store: Store) -> None:
        self.task, self.store, self.manager = task, store, store.manager
        self.bits = {
            variable: self.manager.add_vars(2 * width(task.variables[variable].size))[::2]
            for variable in order
        }
        self.before = [self.manager.false()] * len(task.names)
        self.after = list(self.before)
        self.unchanged: dict[int, Diagram] = {}
        for variable, bits in self.bits.items():
            for value, fluent in enumerate(task.variables[variable].fluents):
                self.before[fluent] = self._number(value, bits)
                self.after[fluent] = self._number(value, [bit + 1 for bit in bits])
            var = self.manager.var
            self.unchanged[variable] = self.all_of(var(bit).equiv(var(bit + 1)) for bit in bits)
        self._derive()

    def _number(self, value: int, bits: Sequence[int]) -> Diagram:
        return self.all_of(
            self.manager.var(bit) if value >> place & 1 else self.manager.not_var(bit)
            for place, bit in enumerate(reversed(bits))
        )

    def _derive(self) -> None:
        task, before = self.task, self.before
        for default in task.defaults:
            before[default] = self.manager.true()
        for stratum in task.strata:
            changed = True
            while changed:
                changed = False
                for axiom in stratum:
                    self.store.poll()
                    holds = before[axiom.fluent] | self.condition(axiom.conditions)
                    if holds != before[axiom.fluent]:
                        before[axiom.fluent], changed = holds, True
                        before[task.init[task.variable_of[axiom.fluent]]] &= ~holds

    def all_of(self, parts: Iterable[Diagram]) -> Diagram:
        # From the bottom up, each part adds only its own nodes.
        ordered = sorted(parts, key=lambda part: part.node_level() or 0, reverse=True)
        return functools.reduce(Diagram.__and__, ordered, self.manager.true())

    def condition(self, fluents: Iterable[int]) -> Diagram:
        return self.all_of(self.before[fluent] for fluent in fluents)

    def only(self, state: State) -> Diagram:
        return self.condition(state[variable] for variable in self.bits)

    def pick(self, states: Diagram) -> State:
        """One of the states. Its derived variables have their defaults."""
        cube = states.pick_cube()
        assert cube is not None
        state = list(self.task.init)
        for variable, bits in self.bits.items():
            value = sum(1 << place for place, bit in enumerate(reversed(bits)) if cube[bit])
            state[variable] = self.task.variables[variable].fluents[value]
        return tuple(state)

    def invariants(self, limit: int) -> list[Diagram]:
        """Conditions of up to about `limit` nodes that every state on the way of a plan meets."""

        def both(first: Diagram, second: Diagram) -> Diagram | None:
            if first.node_count() + second.node_count() > limit:
                return None
            joined = first & second
            return joined if joined.node_count() <= limit else None

        parts, below = [], 0
        for variable in reversed(self.bits):
            fluents = self.task.variables[variable].fluents
            parts.append(self.store.union([self._consistent(f, below) for f in fluents]))
            below |= mask_of(fluents)
        return self.store.merged([part for part in parts if not part.valid()], both)

    def _consistent(self, fluent: int, among: int) -> Diagram:
        """The fluent holds, and none of the bit set `among` that is mutex with it."""
        if not self.task.compatible:
            return self.before[fluent]
        self.store.poll()
        mutex = among & ~int.from_bytes(self.task.compatible[fluent], "little")
        return self.all_of([self.before[fluent], *(~self.before[f] for f in bits_of(mutex))])
