"""A lifted task as PDDL. Where there are several ways to write one thing, chance picks one."""

from decimal import Decimal
from fractions import Fraction

from lifted_data import (
    And,
    Arithmetic,
    Assign,
    Atom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Imply,
    Increase,
    Lookup,
    Minus,
    Modal,
    Not,
    Or,
    Preference,
    Update,
    Violations,
    When,
)


def write(task, rng):
    """The text of each file, by its name."""
    return {
        "domain.pddl": _definition("(domain random)", _domain(task, rng), rng),
        "problem.pddl": _definition("(problem one)", _problem(task, rng), rng),
    }


def _definition(title, sections, rng):
    if rng.random() < 0.2:
        rng.shuffle(sections)
    whole = "\n  ".join([f"(define {title}", *sections]) + ")\n"
    return whole.upper() if rng.random() < 0.05 else whole


def _domain(task, rng):
    declarations = {
        ":requirements": rng.choice([[], [":adl"]]),
        ":types": _typed(task.types),
        ":constants": _typed(task.constants),
        ":predicates": [_group(name, *_typed(ps)) for name, ps in task.predicates.items()],
        ":functions": _functions(task),
    }
    axioms = [axiom for stratum in task.strata for axiom in stratum]
    rng.shuffle(axioms)
    return [
        *(_group(head, *items) for head, items in declarations.items() if items),
        *(_group(":derived", _group(a.name, *_typed(a.parameters)), a.body) for a in axioms),
        *_constraints(task.domain_constraints, rng),
        *(_action(action, rng) for action in task.actions),
    ]


def _functions(task):
    """Numbers come last, where they need no type."""
    words = []
    for name, (parameters, kind) in task.object_functions.items():
        words += [_group(name, *_typed(parameters)), "-", kind]
    return words + [_group(name, *_typed(ps)) for name, ps in task.functions.items()]


def _constraints(constraints, rng):
    if not constraints.parts:
        return []
    bare = len(constraints.parts) == 1 and rng.random() < 0.5
    return [_group(":constraints", constraints.parts[0] if bare else constraints)]


def _action(action, rng):
    words = [":action", action.name]
    if action.parameters or rng.random() < 0.7:
        words += [":parameters", _group(*_typed(action.parameters))]
    for keyword, formula in ((":precondition", action.precondition), (":effect", action.effect)):
        ways_to_say_nothing = [[], [keyword, "()"], [keyword, "(and)"]]
        words += rng.choice(ways_to_say_nothing) if formula == And() else [keyword, formula]
    return _group(*words)


def _problem(task, rng):
    facts = [*task.init, *(Compare("=", call, value) for call, value in task.values.items())]
    if rng.random() < 0.1:
        cut = rng.randint(0, len(facts))
        facts = [*facts[:cut], And(tuple(facts[cut:]))]
    direction = "maximize" if task.maximize else "minimize"
    return [
        "(:domain random)",
        _group(":objects", *_typed(task.objects)),
        _group(":init", *facts),
        _group(":goal", task.goal),
        *_constraints(task.constraints, rng),
        *([] if task.metric is None else [_group(":metric", direction, task.metric)]),
    ]


def _typed(entries):
    """An entry may go without its type only if the next one has the same, or at the end."""
    words = []
    following = [*(entry.types for entry in entries[1:]), ()]
    for entry, next_types in zip(entries, following, strict=False):
        words.append(entry.name)
        if entry.types != next_types:
            types = entry.types or ("object",)
            words += ["-", types[0] if len(types) == 1 else _group("either", *types)]
    return words


def _group(*items):
    return f"({' '.join(map(text, items))})"


def text(node):
    match node:
        case str():
            return node
        case Fraction():
            decimal = Decimal(node.numerator) / node.denominator
            return f"{decimal:f}" if decimal == node else f"(/ {node.numerator} {node.denominator})"
        case Atom(name, terms) | Call(name, terms) | Lookup(name, terms) | Modal(name, terms):
            return _group(name, *terms)
        case Equal(left, right):
            return _group("=", left, right)
        case Not(part):
            return _group("not", part)
        case And(parts):
            return _group("and", *parts)
        case Or(parts):
            return _group("or", *parts)
        case Imply(premise, conclusion):
            return _group("imply", premise, conclusion)
        case Forall(variables, body):
            return _group("forall", _group(*_typed(variables)), body)
        case Exists(variables, body):
            return _group("exists", _group(*_typed(variables)), body)
        case Compare(sign, left, right) | Arithmetic(sign, left, right):
            return _group(sign, left, right)
        case When(condition, effect):
            return _group("when", condition, effect)
        case Increase(target, amount):
            return _group("increase", target, amount)
        case Minus(part):
            return _group("-", part)
        case Update(operator, target, amount):
            return _group(operator, target, amount)
        case Assign(target, value):
            return _group("assign", target, value or "undefined")
        case Preference(name, body):
            return _group("preference", name, body)
        case Violations(name):
            return _group("is-violated", name)
    raise TypeError(f"cannot write {node!r}")
