"""An extension of PDDL is `unsupported`, a mistake is `invalid`, and a user's names are neither."""

import pytest
from loading import optimum

from aspland import InputError, InputFile
from aspland.solvers.formats.reading import read

DOMAIN = """(define (domain d) (:requirements {requirements}) (:types room)
(:predicates (in ?r - room) (lit) {predicates})
(:functions (heat) - number (next ?r - room) - room {functions})
{domain}
(:action go :parameters (?r - room) {action}
 :precondition (and {precondition}) :effect (and (in ?r) {effect})))"""
PROBLEM = """(define (problem p) (:domain d) (:objects hall den - room {objects})
(:init (= (next hall) den) {init}) (:goal (and (in den) {goal})) {problem})"""


class Slots(dict):
    def __missing__(self, key):
        return ""


def files(**slots):
    texts = {"domain.pddl": DOMAIN, "problem.pddl": PROBLEM}
    return [InputFile(name, text.format_map(Slots(slots))) for name, text in texts.items()]


def refusal(**slots):
    with pytest.raises(InputError) as caught:
        read(files(**slots), lambda _: None)
    return f"{caught.value.status}: {caught.value}"


@pytest.mark.parametrize(
    ("slot", "text", "named"),
    [
        ("action", ":observe (lit)", "contingent planning (':observe')"),
        ("action", ":OBSERVATION (lit)", "contingent planning (':observation')"),
        ("domain", "(:sensor look :parameters () :sense (lit))", "contingent planning (':sensor')"),
        ("effect", "(observes (lit))", "contingent planning ('observes')"),
        ("init", "(oneof (in hall) (in den))", "an uncertain initial state ('oneof')"),
        ("init", "(and (unknown (lit)))", "an uncertain initial state ('unknown')"),
        ("init", "(or (not (lit)) (in den))", "an uncertain initial state ('or')"),
        ("init", "(unknown (heat))", "an uncertain initial state ('unknown')"),
        (
            "effect",
            "(when (lit) (oneof (and) (not (lit))))",
            "non-deterministic planning ('oneof')",
        ),
        ("precondition", "(not (unknown (lit)))", "uncertainty ('unknown')"),
        ("goal", "(oneof (lit) (in hall))", "non-deterministic planning ('oneof')"),
        ("domain", "(:derived (lit) (unknown (in hall)))", "('unknown')"),
        ("problem", "(:constraints (oneof (always (lit))))", "('oneof')"),
        ("problem", "(:stronggoal (lit))", "non-deterministic planning (':stronggoal')"),
        ("effect", "(probabilistic 2/5 (lit))", "probabilistic planning ('probabilistic')"),
        ("init", "(probabilistic 0.5 (lit))", "probabilistic planning ('probabilistic')"),
        ("problem", "(:goal-reward 100)", "probabilistic planning (':goal-reward')"),
        ("problem", "(:metric maximize (goal-achieved))", "('goal-achieved')"),
        ("domain", "(:task tour :parameters ())", "hierarchical planning (':task')"),
        ("domain", "(:method m :task (tour))", "hierarchical planning (':method')"),
        ("problem", "(:htn :subtasks (go den))", "hierarchical planning (':htn')"),
        ("action", ":expansion (series)", "hierarchical planning (':expansion')"),
        ("action", ":agent ?a - room", "multi-agent planning (':agent')"),
        ("predicates", "(:private ?a - room (knows ?a))", "multi-agent planning (':private')"),
        ("functions", "(:private (fuel))", "multi-agent planning (':private')"),
        ("objects", "(:private hall attic - room)", "multi-agent planning (':private')"),
        ("domain", "(:durative-action a)", "temporal planning (':durative-action')"),
        ("action", ":duration (= ?duration 2)", "temporal planning (':duration')"),
        ("precondition", "(over all (lit))", "temporal planning ('over all')"),
        ("effect", "(at end (lit))", "temporal planning ('at end')"),
        ("effect", "(at start (increase (heat) 1))", "temporal planning ('at start')"),
        ("init", "(at 2.5 (not (lit)))", "temporal planning (timed initial literals)"),
        ("init", "(at 10 (= (heat) 3))", "temporal planning (timed initial literals)"),
        ("domain", "(:process warm)", "continuous change (':process')"),
        ("domain", "(:event boil)", "exogenous events (':event')"),
        ("effect", "(increase (heat) (* #t 2))", "continuous change ('#t')"),
    ],
)
@pytest.mark.parametrize("own", ["", "(oneof ?a ?b) (at ?a ?b) (over ?a ?b)"])
def test_an_extension_is_named_wherever_it_stands(slot, text, named, own):
    message = refusal(**{"predicates": own, slot: text})
    assert message.startswith("unsupported: ") and message.endswith(named)


def test_the_place_is_that_of_the_extension_even_if_something_else_fails_first():
    message = refusal(effect="(decrease (fuel) 1)", problem="\n (:goal-reward 1)")
    assert message.startswith("unsupported: problem.pddl:3:2: ")


def test_a_reward_needs_no_declaration_only_in_probabilistic_planning():
    effect = "(increase (reward) 1)"
    assert refusal(effect=effect, requirements=":mdp").endswith("probabilistic planning ('reward')")
    assert "invalid" in refusal(effect=effect)
    assert optimum(files(effect=effect, requirements=":mdp", functions="(reward)")) == 1


@pytest.mark.parametrize("name", ["oneof", "unknown", "probabilistic", "observe", "at", "over"])
def test_a_predicate_of_such_a_name_is_the_user_s(name):
    slots = {
        "requirements": ":contingent :durative-actions :multi-agent",
        "predicates": f"({name} ?r - (either room))",
        "init": f"({name} hall)",
        "precondition": f"({name} ?r)",
        "effect": f"({name} (next hall))",
    }
    assert optimum(files(**slots)) == 2
    assert refusal(**slots, goal="(lot)").startswith("invalid: ")
    assert refusal(**slots, goal=f"({name} (den))").startswith("invalid: ")


@pytest.mark.parametrize(
    "slots",
    [{"init": "(unknown hall)"}, {"init": "(at hall (den))"}, {"action": ":condition (lit)"}],
)
def test_a_mistake_that_resembles_an_extension_is_invalid(slots):
    assert refusal(**slots).startswith("invalid: ")
