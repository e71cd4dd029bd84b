"""A lifted task as PDDL. Where there are several ways to write one thing, chance picks one."""

from decimal import Decimal
from fractions import Fraction

from lifted_data import (
    And,
    Arithmetic,
    Atom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Imply,
    Increase,
    Not,
    Or,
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
    text = "\n  ".join([f"(define {title}", *sections]) + ")\n"
    return text.upper() if rng.random() < 0.05 else text


def _domain(task, rng):
    declarations = {
        ":requirements": rng.choice([[], [":adl"]]),
        ":types": _typed(task.types),
        ":constants": _typed(task.constants),
        ":predicates": [_group(name, *_typed(ps)) for name, ps in task.predicates.items()],
        ":functions": [_group(name, *_typed(ps)) for name, ps in task.functions.items()],
    }
    axioms = [axiom for stratum in task.strata for axiom in stratum]
    rng.shuffle(axioms)
    return [
        *(_group(head, *items) for head, items in declarations.items() if items),
        *(_group(":derived", _group(a.name, *_typed(a.parameters)), a.body) for a in axioms),
        *(_action(action, rng) for action in task.actions),
    ]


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
    return [
        "(:domain random)",
        _group(":objects", *_typed(task.objects)),
        _group(":init", *facts),
        _group(":goal", task.goal),
        *([] if task.metric is None else [_group(":metric minimize", task.metric)]),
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
    return f"({' '.join(map(_text, items))})"


def _text(node):
    match node:
        case str():
            return node
        case Fraction():
            return str(Decimal(node.numerator) / node.denominator)
        case Atom(name, terms) | Call(name, terms):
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
    raise TypeError(f"cannot write {node!r}")
