"""Which fluents and actions matter for the goal."""

from aspland.solvers.task.model import Task


def relevant(task: Task) -> tuple[set[int], list[int]]:
    """The needed fluents, and the actions that may add one.

    More needed fluents in a state never hurt. A variable that an effect condition or an axiom
    reads is needed with all its values, since there any value may help or hurt.
    """
    adders: dict[int, list[int]] = {}
    for i, action in enumerate(task.actions):
        for fluent in (*action.effects, *(rule.fluent for rule in action.conditional)):
            adders.setdefault(fluent, []).append(i)
    inputs: dict[int, list[int]] = {}
    for axiom in task.axioms:
        inputs.setdefault(task.variable_of[axiom.fluent], []).extend(axiom.conditions)

    def all_values(fluents: list[int]) -> list[int]:
        return [
            f for v in {task.variable_of[f] for f in fluents} for f in task.variables[v].fluents
        ]

    needed: set[int] = set()
    actions: set[int] = set()
    pending = list(task.goal)
    while pending:
        if (fluent := pending.pop()) in needed:
            continue
        needed.add(fluent)
        if (variable := task.variable_of[fluent]) in task.derived:
            pending += all_values([fluent, *inputs.pop(variable, [])])
        for i in adders.get(fluent, []):
            if i not in actions:
                actions.add(i)
                pending += task.actions[i].pre
                if rules := task.actions[i].conditional:
                    pending += all_values([f for rule in rules for f in rule.conditions])
    return needed, sorted(actions)
