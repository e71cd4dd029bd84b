from break_tables import DIFFERENTIAL, HARD, TOTALS, Break

PRICES = ["tests/solvers/programs/test_prices.py"]
LIFTED = [
    "tests/solvers/planners/test_lifted_cases.py",
    "tests/solvers/planners/test_lifted_differential.py",
]

BREAKS = {
    "lifted-not-keeps-connective": Break(
        "solvers/planners/lifted/gates.py",
        '("and", "forall")) == positive)',
        '("and", "forall")))',
        LIFTED,
    ),
    "lifted-static-atom-ignores-sign": Break(
        "solvers/planners/lifted/gates.py", "if holds == positive else", "if holds else", LIFTED
    ),
    "lifted-delete-ignores-guard": Break(
        "encodings/lifted.lp",
        "chosen(Match,t),\n                     on(0,Gate,t-1).",
        "chosen(Match,t).",
        LIFTED,
    ),
    "lifted-guarded-add-unreached": Break(
        "solvers/planners/lifted/facts.py",
        "            self.reached.add(atom)",
        "            pass",
        LIFTED,
    ),
    "lifted-peers-ignore-goal-formula": Break(
        "solvers/planners/lifted/symmetry.py", " | terms(formula)", "", LIFTED
    ),
    "lifted-peers-ignore-guards": Break(
        "solvers/planners/lifted/symmetry.py",
        "(effect.atom, effect.condition))",
        "(effect.atom,))",
        LIFTED,
    ),
    "lifted-peers-ignore-goal": Break(
        "solvers/planners/lifted/symmetry.py",
        "for atom, positive in goal]",
        "for atom, positive in goal[:0]]",
        LIFTED,
    ),
    "lifted-peers-ignore-init": Break(
        "solvers/planners/lifted/symmetry.py",
        '"init") for atom in lifted.init]',
        '"init") for atom in ()]',
        LIFTED,
    ),
    "lifted-peers-ignore-values": Break(
        "solvers/planners/lifted/symmetry.py",
        "[(function, value) for",
        "[(function, 0) for",
        LIFTED,
    ),
    "lifted-peers-ignore-types": Break(
        "solvers/planners/lifted/symmetry.py", "alike[types, ", "alike[0, ", LIFTED
    ),
    "lifted-peers-ignore-constants": Break(
        "solvers/planners/lifted/symmetry.py", "if name not in named:", "if True:", LIFTED
    ),
    "lifted-one-peer-a-step": Break(
        "solvers/planners/lifted/symmetry.py", "step * c.per_step :", "step :", LIFTED
    ),
    "lifted-peers-wait-a-step": Break(
        "encodings/lifted.lp", "Earlier < Slot", "Earlier < 0", LIFTED
    ),
    "lifted-settled-while-barred": Break(
        "solvers/planners/lifted/facts.py", " and not barred", "", LIFTED
    ),
    "lifted-crowded-group-mutex": Break(
        "solvers/planners/lifted/mutexes.py", "if count > 1}", "if count > 2}", LIFTED
    ),
    "lifted-any-delete-balances": Break(
        "solvers/analysis/invariants.py", "if (atom, True) in required and all(", "if all(", LIFTED
    ),
    "lifted-one-atom-taken-twice": Break(
        "solvers/analysis/invariants.py", "one.name != other.name or", "one != other or", LIFTED
    ),
    "lifted-one-delete-for-two-adds": Break(
        "solvers/analysis/invariants.py", "lost.remove(key)", "pass", LIFTED
    ),
    "lifted-repeat-one-way": Break(
        "encodings/lifted.lp",
        "differs(Before,t) :- Before = 0..t-1, holds(Fluent,Before), not holds(Fluent,t).",
        "",
        LIFTED,
    ),
    "lifted-longer-plans-too-dear": Break(
        "solvers/planners/lifted/solver.py", "(length + 1) * facts", "(length + 2) * facts", LIFTED
    ),
    "lifted-exhausted-too-soon": Break(
        "solvers/planners/lifted/solver.py",
        "cutoff - self._paid,",
        "max(1, cutoff - self._paid - 1),",
        LIFTED,
    ),
    "lifted-conditional-cost-certain": Break(
        "solvers/planners/lifted/operators.py", " and not conjuncts(effect.condition)", "", LIFTED
    ),
    "lifted-join-too-narrow": Break(
        "solvers/planners/lifted/layers.py",
        "allowed[row[:-1]].add(row[-1])",
        "allowed[row[:-1]] = {row[-1]}",
        LIFTED,
    ),
    "lifted-paid-twice": Break(
        "solvers/programs/minimize.py",
        '"opt", cutoff - self._paid)',
        '"opt", max(1, cutoff - 2 * self._paid))',
        LIFTED,
    ),
    "window-forgets-later-needs": Break(
        "solvers/planners/replanning/windows.py",
        ".union(task.actions[action].pre)",
        "",
        ["tests/solvers/planners/test_replanning.py"],
    ),
    "clingo-wrapped-optimum": Break(
        "solvers/programs/minimize.py", "objective // 2", "objective % 2**31 // 2", TOTALS
    ),
    "clingo-deletes-what-it-adds": Break(
        "solvers/programs/facts.py",
        "if source != effect:",
        "if True:",
        [DIFFERENTIAL + "test_an_effect_may_restate_a_precondition"],
    ),
    "layered-bound-too-high": Break(
        "solvers/planners/layered.py",
        "(makespan + 1) * cheapest",
        "(makespan + 3) * cheapest",
        HARD,
    ),
    "anygoal-always-progress": Break(
        "encodings/anygoal.lp", ":- use_suffix, step(Later),", ":- step(Later),", HARD
    ),
    "stepless-stale-goal": Break(
        "encodings/stepless.lp",
        "lasts(Fluent,M) :- holds(Fluent,M), not ended(Fluent,M).",
        "lasts(Fluent,M) :- holds(Fluent,M).",
        HARD,
    ),
    "prices-forget-the-suffix": Break(
        "encodings/prices.lp", " not spent_later(Fluent),", "", PRICES
    ),
    "prices-forget-the-start": Break(
        "solvers/heuristics/linear/prices.py", "for f in task.init)", "for f in ())", PRICES
    ),
    "anygoal-wastes-what-is-absent": Break(
        "encodings/anygoal.lp",
        "clobbered(Fluent,Step), holds(Fluent,Step-1),",
        "clobbered(Fluent,Step),",
        PRICES,
    ),
    "anygoal-doubles-alone": Break(
        "encodings/anygoal.lp", "Other < Action", "Other <= Action", PRICES
    ),
    "stepless-wastes-every-product": Break(
        "encodings/stepless.lp", "not causes(Action,N,Fluent,_), ", "", PRICES
    ),
    "stepless-wastes-what-is-consumed": Break(
        "encodings/stepless.lp", "not consumes(_,_,Fluent,M), ", "", PRICES
    ),
    "relaxed-ignores-preconditions": Break(
        "encodings/used.lp",
        "used(Action), reached(Fluent) : pre(Action,Fluent).",
        "used(Action).",
        [DIFFERENTIAL + "test_the_relaxed_solver_settles_tasks_without_deletes"],
    ),
}
