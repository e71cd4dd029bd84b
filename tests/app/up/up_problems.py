"""The library's Problem for a plain model, and our answer to a Problem without any process."""

import in_process
from unified_planning.environment import Environment
from unified_planning.model import (
    Fluent,
    InstantaneousAction,
    MaximizeExpressionOnFinalState,
    MinimizeActionCosts,
    MinimizeExpressionOnFinalState,
    MinimizeSequentialPlanLength,
    Object,
    Oversubscription,
    Parameter,
    Problem,
    Variable,
)

from aspland.protocol.events import StateChanged
from aspland.up.answers import answers

OPERATORS = {
    "not": "Not",
    "and": "And",
    "or": "Or",
    "implies": "Implies",
    "iff": "Iff",
    "forall": "Forall",
    "exists": "Exists",
    "==": "Equals",
    "<": "LT",
    "<=": "LE",
    "+": "Plus",
    "-": "Minus",
    "always": "Always",
    "sometime": "Sometime",
    "at-most-once": "AtMostOnce",
    "sometime-before": "SometimeBefore",
    "sometime-after": "SometimeAfter",
    "*": "Times",
    "/": "Div",
}


def all_answers(problem, **options):
    """The listed plans, then the verdict. The options are those of `in_process.solve`."""

    def run(files, _start):
        yield StateChanged("done", in_process.solve(files, **options))

    return list(answers(problem, run, several=bool(options.keys() & {"plans", "within"})))


def answer(problem, **options):
    return all_answers(problem, **options)[-1]


def build(model, environment: Environment):
    return _Builder(model, environment).problem


class _Builder:
    def __init__(self, model, environment):
        self.environment = environment
        self.problem = problem = Problem("random", environment)
        manager = environment.type_manager
        self.types = {}
        for name, parent in model.types.items():
            self.types[name] = manager.UserType(name, self.types.get(parent))
        for name, kind in model.objects.items():
            problem.add_object(Object(name, self.types[kind], environment))
        for name, (kind, signature, default) in model.fluents.items():
            places = [
                Parameter(f"x{i}", self.value_type(t), environment) for i, t in enumerate(signature)
            ]
            fluent = Fluent(name, self.value_type(kind), places, environment)
            problem.add_fluent(fluent, default_initial_value=self.value(default))
        for (name, objects), value in model.initial.items():
            problem.set_initial_value(
                problem.fluent(name)(*map(self.value, objects)), self.value(value)
            )
        costs = {self.action(name, a): self.node(a.cost) for name, a in model.actions.items()}
        for goal in model.goals:
            problem.add_goal(self.node(goal))
        for variables, *constraint in model.constraints:
            body = tuple(constraint)
            problem.add_trajectory_constraint(
                self.node(("forall", variables, body) if variables else body)
            )
        if model.metric is not None:
            problem.add_quality_metric(self.metric(model.metric, costs))

    def metric(self, metric, costs):
        match metric:
            case "length":
                return MinimizeSequentialPlanLength(self.environment)
            case "costs":
                return MinimizeActionCosts(costs, environment=self.environment)
            case ("gains", gains):
                goals = {self.node(goal): gain for goal, gain in gains.items()}
                return Oversubscription(goals, self.environment)
            case ("minimize", expression):
                return MinimizeExpressionOnFinalState(self.node(expression), self.environment)
            case ("maximize", expression):
                return MaximizeExpressionOnFinalState(self.node(expression), self.environment)

    def value_type(self, kind):
        if kind in self.types:
            return self.types[kind]
        manager = self.environment.type_manager
        name, *details = [kind] if isinstance(kind, str) else kind
        if name == "object":
            return self.types[details[0]]
        kinds = {"bool": manager.BoolType, "int": manager.IntType, "real": manager.RealType}
        return kinds[name](*details)

    def value(self, plain):
        return self.problem.object(plain) if isinstance(plain, str) else plain

    def action(self, name, plain):
        parameters = {name: self.value_type(kind) for _, name, kind in plain.parameters}
        action = InstantaneousAction(name, _env=self.environment, **parameters)
        for condition in plain.preconditions:
            action.add_precondition(self.node(condition))
        adders = {
            "assign": action.add_effect,
            "increase": action.add_increase_effect,
            "decrease": action.add_decrease_effect,
        }
        for variables, condition, fluent, value, verb in plain.effects:
            parts = map(self.node, (fluent, value, condition))
            adders[verb](*parts, forall=self.variables(variables))
        self.problem.add_action(action)
        return action

    def variables(self, terms):
        return [Variable(name, self.value_type(kind), self.environment) for _, name, kind in terms]

    def node(self, expression):
        manager = self.environment.expression_manager
        match expression:
            case ("constant", value):
                return manager.auto_promote(value)[0]
            case ("object", name):
                return manager.ObjectExp(self.problem.object(name))
            case ("parameter", name, kind):
                return manager.ParameterExp(
                    Parameter(name, self.value_type(kind), self.environment)
                )
            case ("variable", _, _):
                return manager.VariableExp(*self.variables([expression]))
            case ("fluent", name, *terms):
                return self.problem.fluent(name)(*map(self.node, terms))
            case ("forall" | "exists" as symbol, terms, body):
                return getattr(manager, OPERATORS[symbol])(self.node(body), *self.variables(terms))
            case (symbol, *parts):
                return getattr(manager, OPERATORS[symbol])(*map(self.node, parts))
