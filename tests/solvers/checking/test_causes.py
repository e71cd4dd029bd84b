import pytest
from msgspec.structs import replace
from random_tasks import chain

from aspland import InputFile
from aspland.solvers.checking.causes import explain, tuning, wording
from aspland.solvers.formats.reading import read
from aspland.solvers.task.goals import goals_of

DOMAIN = """(define (domain house) (:requirements :adl :fluents :derived-predicates :constraints)
(:types room key rope)
(:predicates (at ?r - room) (door ?a ?b - room) (locked ?r - room) (has ?k - key) (roof) (lit)
  (lies ?k - key ?r - room) (opens ?k - key ?r - room) (wired) (bright) (cosy) (cursed) (tune))
(:functions (battery) (power) (wage ?r - room) (total-cost) - number (cat) - room)
(:derived (cosy) (and (lit) (bright)))
(:action move :parameters (?a ?b - room)
  :precondition (and (at ?a) (door ?a ?b) (not (locked ?b)))
  :effect (and (not (at ?a)) (at ?b)))
(:action take :parameters (?k - key ?r - room) :precondition (and (at ?r) (lies ?k ?r))
  :effect (and (has ?k) (not (lies ?k ?r))))
(:action drop :parameters (?k - key ?r - room) :precondition (and (at ?r) (has ?k))
  :effect (and (not (has ?k)) (lies ?k ?r)))
(:action unlock :parameters (?k - key ?r - room) :precondition (and (has ?k) (opens ?k ?r))
  :effect (not (locked ?r)))
(:action climb :parameters (?x - rope) :effect (roof))
(:action switch :precondition (>= (battery) (power))
  :effect (and (lit) (when (wired) (bright)) (decrease (battery) 1)))
(:action charge :precondition (and (wired) (< (battery) 8)) :effect (increase (battery) 2))
(:action play :parameters (?r - room) :precondition (at ?r)
  :effect (and (tune) (assign (cat) ?r) (increase (total-cost) (wage ?r)))))"""

HALL_DEN = "(door hall den) (door den hall)"
DOORS = f"{HALL_DEN} (door den attic) (door attic den)"
LOCKED = f"{DOORS} (locked attic) (opens brass attic)"
CHARGED = "(= (battery) 3) (= (power) 1)"


def house(init, goal, more=""):
    problem = f"""(define (problem p) (:domain house)
    (:objects hall den attic loft - room brass - key)
    (:init (at hall) {init}) (:goal {goal}) {more} (:metric minimize (total-cost)))"""
    return read([InputFile("d", DOMAIN), InputFile("p", problem)], lambda _: None)


def message(task):
    return explain.why(task, goals_of(task), [])[1]


def test_a_missing_fact_is_named_with_the_action_and_the_line_that_need_it():
    assert message(house(f"{HALL_DEN} (door attic den)", "(at attic)")) == (
        "the goal (at attic) is unreachable: "
        "only move could achieve (at attic), but (move den attic) needs (door den attic) "
        "at d:8:30; "
        "(door den attic) is not in :init (though (door attic den) is), and no action adds it"
    )


CIRCLE = "go round in a circle"
CASES = [
    ("", "(cursed)", ["(cursed) is not in :init, and no action adds it"]),
    ("(cursed)", "(not (cursed))", ["(cursed) is in :init, and no action deletes it"]),
    (
        "(door den attic) (door attic den)",
        "(at attic)",
        ["(at den) at d:8:22", "(door hall den) is not"],
    ),
    (LOCKED, "(at attic)", ["needs (lies brass hall) at d:10:75", CIRCLE]),
    (f"{LOCKED} (lies brass attic)", "(at attic)", ["(take brass attic) needs (at attic)", CIRCLE]),
    (f"{LOCKED} (lies brass loft) (door loft den)", "(at attic)", ["(door den loft) is not"]),
    (f"{DOORS} (locked attic) (lies brass den)", "(at attic)", ["(opens brass attic) is not"]),
    ("", "(roof)", ["climb at d:16:1 needs an object of type rope, and there is none"]),
    ("", "(has hall)", ["hall is not of type key, as take at d:10:1 requires"]),
    (CHARGED, "(bright)", ["(switch) needs (wired) for its effect at d:18:36"]),
    (CHARGED, "(cosy)", ["the rule at d:6:1 needs (bright)", "(wired) is not in :init"]),
    ("", "(or (cursed) (roof))", ["no case of (or (cursed) (roof)) can hold"]),
    (DOORS, "(forall (?r - room) (at ?r))", ["only move could achieve (at loft)"]),
    ("", "(exists (?x - rope) (lit))", ["needs an object of type rope"]),
    (
        "(wired) (= (battery) 3) (= (power) 11)",
        "(lit)",
        ["stays between 3 and 10 and (power) is always 11"],
    ),
    (
        "(= (battery) 3) (= (power) 5)",
        "(lit)",
        ["only charge could achieve (>= (battery) (power))"],
    ),
    ("(= (battery) 3)", "(lit)", ["(power) has no value in :init, and no action gives it one"]),
    ("", "(tune)", ["(play hall) needs a value for (wage hall)"]),
    (f"{HALL_DEN} (= (wage loft) 1)", "(= (cat) loft)", ["only play could achieve (= (cat) loft)"]),
]


@pytest.mark.parametrize(("init", "goal", "clauses"), CASES)
def test_each_kind_of_cause(init, goal, clauses):
    said = message(house(init, goal))
    assert all(clause in said for clause in clauses), said


def test_a_constraint_that_cannot_be_met_is_followed_like_a_goal():
    said = message(house("", "(and)", "(:constraints (sometime (cursed)))"))
    assert said.startswith(
        "the constraints cannot be kept: "
        "the constraint at p:3:52 needs (cursed); (cursed) is not in :init"
    )


@pytest.mark.parametrize(
    ("init", "goal"),
    [
        (f"{LOCKED} (lies brass den)", "(at attic)"),
        (DOORS, "(and (at hall) (at den))"),
        ("(wired) (= (battery) 7) (= (power) 9)", "(lit)"),
        ("", "(not (cosy))"),
    ],
)
def test_nothing_is_said_of_goals_that_can_each_be_reached(init, goal):
    assert explain.traced(house(init, goal)) is None


def test_what_there_is_no_effort_left_for_is_not_blamed(monkeypatch):
    task = house(DOORS, "(at attic)")
    for effort in range(20):
        monkeypatch.setattr(tuning, "REACHABILITY_EFFORT", effort)
        assert explain.traced(task) is None


def test_a_fault_in_the_explanation_does_not_escape():
    task = house("", "(roof)")._replace(spelling={})
    with pytest.raises(KeyError):
        wording.message(explain.traced(task))
    assert message(task) == "the goal (roof) is unreachable"


def test_a_huge_goal_is_not_quoted():
    said = message(house("", f"(or {'(cursed) ' * 500})"))
    assert said == "the goal cannot be reached from the initial state"


def test_a_grounded_task_gets_its_achievers_and_what_blocks_them():
    task = replace(chain([1, 1]), actions=chain([1, 1]).actions[1:])
    [action] = task.actions
    goal, need = task.names[task.goal[0]], task.names[action.pre[0]]
    assert message(task) == (
        f"the goal {goal} is unreachable: "
        f"only {action.name} could achieve {goal}, but {action.name} needs {need}; "
        f"{need} does not hold at first, and nothing achieves it"
    )
