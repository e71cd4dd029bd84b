"""Catch 32-bit overflow in a submitted program's arithmetic, which clingo lets wrap around."""

import operator
from collections.abc import Callable

from clingo import Number, Symbol, SymbolType, ast
from clingo.ast import AST, ASTType, BinaryOperator

from aspland.solvers.task.lp_screen import INTEGER_LIMIT

_CHECKED: dict[int, Callable[[int, int], int]] = {
    BinaryOperator.Plus.value: operator.add,
    BinaryOperator.Minus.value: operator.sub,
    BinaryOperator.Multiplication.value: operator.mul,
    BinaryOperator.Power.value: lambda base, power: base ** max(0, min(power, 64)),
}
_LOCAL_SCOPES = (ASTType.ConditionalLiteral, ASTType.BodyAggregateElement)


class OverflowGuard:
    """Adds an always-true call beside each operation, so that it sees the operands.

    Pass it to `ground` as the context. `overflow` then holds the place of the first overflow.
    """

    def __init__(self) -> None:
        self.overflow: ast.Position | None = None
        self._operations: list[AST] = []

    def guard(self, statement: AST) -> list[AST]:
        """The statement with its checks."""
        checks: list[AST] = []
        statement = self._visit(statement, checks)
        if not checks:
            return [statement]
        if statement.ast_type == ASTType.Rule:
            return [statement.update(body=[*statement.body, *checks])]
        if statement.ast_type == ASTType.Definition:
            always = ast.Literal(statement.location, ast.Sign.NoSign, ast.BooleanConstant(1))
            return [statement, ast.Rule(statement.location, always, checks)]
        return [statement]

    def fits(self, index: Symbol, left: Symbol, right: Symbol) -> Symbol:
        operation = self._operations[index.number]
        if left.type == right.type == SymbolType.Number:
            value = _CHECKED[operation.operator_type](left.number, right.number)
            if abs(value) > INTEGER_LIMIT and self.overflow is None:
                self.overflow = operation.location.begin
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
            found.append(self._check(node))
        if local:
            changes["condition"] = [*changes["condition"], *found]  # type: ignore[misc]
        return node.update(**changes)

    def _check(self, operation: AST) -> AST:
        place = operation.location
        index = ast.SymbolicTerm(place, Number(len(self._operations)))
        self._operations.append(operation)
        call = ast.Function(place, "fits", [index, operation.left, operation.right], 1)
        equal = ast.Guard(ast.ComparisonOperator.Equal, ast.SymbolicTerm(place, Number(0)))
        return ast.Literal(place, ast.Sign.NoSign, ast.Comparison(call, [equal]))
