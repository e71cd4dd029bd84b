"""Catch 32-bit overflow in a submitted program's arithmetic, which clingo lets wrap around."""

import operator
from collections import Counter
from collections.abc import Callable

from clingo import Number, Symbol, SymbolType, ast
from clingo.ast import AST, ASTType, BinaryOperator

from aspland.solvers.formats.lp.screen import INTEGER_LIMIT

_AMPLE_POWER = 64
"""Whatever overflows at a higher power overflows at this one, which is quick to work out."""

_CHECKED: dict[int, Callable[[int, int], int]] = {
    BinaryOperator.Plus.value: operator.add,
    BinaryOperator.Minus.value: operator.sub,
    BinaryOperator.Multiplication.value: operator.mul,
    BinaryOperator.Power.value: lambda base, power: base ** max(0, min(power, _AMPLE_POWER)),
}
_SUMS = (ast.AggregateFunction.Sum.value, ast.AggregateFunction.SumPlus.value)
_LOCAL_SCOPES = (ASTType.ConditionalLiteral, ASTType.BodyAggregateElement)


class OverflowGuard:
    """Adds an always-true call beside each operation, so that it sees the operands.

    Pass it to `ground` as the context. `overflow` then holds the place of the first overflow.
    """

    def __init__(self) -> None:
        self.overflow: ast.Position | None = None
        self._operations: list[AST] = []
        self._totals: Counter[int] = Counter()

    def guard(self, statement: AST) -> list[AST]:
        """The statement with its checks."""
        checks: list[AST] = []
        statement = self._visit(statement, checks)
        if not checks:
            return [statement]
        if statement.ast_type == ASTType.Rule:
            return [statement.update(body=[*statement.body, *checks])]
        if statement.ast_type == ASTType.Definition:
            place = statement.location
            atom = ast.SymbolicAtom(ast.Function(place, "_checked", [], 0))
            return [statement, ast.Rule(place, ast.Literal(place, ast.Sign.NoSign, atom), checks)]
        return [statement]

    def fits(self, index: Symbol, left: Symbol, right: Symbol) -> Symbol:
        operation = self._operations[index.number]
        if left.type == right.type == SymbolType.Number:
            value = _CHECKED[operation.operator_type](left.number, right.number)
            if abs(value) > INTEGER_LIMIT and self.overflow is None:
                self.overflow = operation.location.begin
        return Number(0)

    def tally(self, index: Symbol, weight: Symbol, *_: Symbol) -> Symbol:
        """Adds up all instances of a #sum together, which errs on the side of a refusal."""
        if weight.type == SymbolType.Number:
            self._totals[index.number] += abs(weight.number)
            if self._totals[index.number] > INTEGER_LIMIT and self.overflow is None:
                self.overflow = self._operations[index.number].location.begin
        return Number(0)

    def _visit(self, node: AST, checks: list[AST]) -> AST:
        local = node.ast_type in _LOCAL_SCOPES
        found = [] if local else checks
        changes: dict[str, AST | list[AST]] = {}
        for key in node.child_keys:
            child = getattr(node, key)
            if isinstance(child, AST):
                changes[key] = self._visit(child, found)
            elif child is not None:
                changes[key] = [self._visit(item, found) for item in child]
        if node.ast_type == ASTType.BinaryOperation and node.operator_type in _CHECKED:
            found.append(self._call("fits", self._register(node), node.left, node.right))
        if local:
            changes["condition"] = [*changes["condition"], *found]
        node = node.update(**changes)
        if node.ast_type == ASTType.BodyAggregate and node.function in _SUMS:
            index = self._register(node)
            node.elements = [
                e.update(condition=[*e.condition, self._call("tally", index, *e.terms)])
                for e in node.elements
                if e.terms
            ]
        return node

    def _register(self, operation: AST) -> AST:
        self._operations.append(operation)
        return ast.SymbolicTerm(operation.location, Number(len(self._operations) - 1))

    def _call(self, name: str, index: AST, *operands: AST) -> AST:
        place = index.location
        call = ast.Function(place, name, [index, *operands], 1)
        equal = ast.Guard(ast.ComparisonOperator.Equal, ast.SymbolicTerm(place, Number(0)))
        return ast.Literal(place, ast.Sign.NoSign, ast.Comparison(call, [equal]))
