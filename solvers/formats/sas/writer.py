"""A task in the SAS format. Action N is called `aN`, so that no name of the user's is involved."""

from aspland.solvers.formats.sas.reader import ANY_VALUE, VERSION
from aspland.solvers.task.model import Fluents, Rule, Task


def write_sas(task: Task) -> str:
    """Planners refuse an operator without effects and a variable with one value.

    So the former is left out, and the latter gains a value that never holds.
    """

    def pair(fluent: int) -> str:
        variable = task.variable_of[fluent]
        return f"{variable} {fluent - task.variables[variable].first}"

    def counted(fluents: Fluents, separator: str = "\n") -> str:
        return separator.join([str(len(fluents)), *map(pair, fluents)])

    lines: list[object] = [f"begin_version\n{VERSION}\nend_version\nbegin_metric\n1\nend_metric"]
    lines.append(len(task.variables))
    for i, variable in enumerate(task.variables):
        values = [f"Atom f{fluent}()" for fluent in variable.fluents]
        if variable.size == 1:
            values.append("<none of those>")
        lines += [
            "begin_variable",
            f"var{i}",
            variable.layer,
            len(values),
            *values,
            "end_variable",
        ]
    lines += [0, "begin_state", *(pair(fluent).split()[1] for fluent in task.init), "end_state"]
    lines += ["begin_goal", counted(task.goal), "end_goal"]
    operators = {i: a for i, a in enumerate(task.actions) if a.effects or a.conditional}
    lines.append(len(operators))
    for i, action in operators.items():
        rules = [*(Rule((), fluent) for fluent in action.effects), *action.conditional]
        written = {task.variable_of[rule.fluent] for rule in rules}
        before = {task.variable_of[fluent]: pair(fluent).split()[1] for fluent in action.pre}
        prevail = tuple(fluent for fluent in action.pre if task.variable_of[fluent] not in written)
        lines += ["begin_operator", f"a{i}", counted(prevail), len(rules)]
        for rule in rules:
            index, value = pair(rule.fluent).split()
            required = before.get(int(index), ANY_VALUE)
            lines.append(f"{counted(rule.conditions, ' ')} {index} {required} {value}")
        lines += [action.cost, "end_operator"]
    lines.append(len(task.axioms))
    for axiom in task.axioms:
        index, value = pair(axiom.fluent).split()
        lines += [
            "begin_rule",
            counted(axiom.conditions),
            f"{index} {1 - int(value)} {value}",
            "end_rule",
        ]
    return "\n".join(map(str, [*lines, ""]))
