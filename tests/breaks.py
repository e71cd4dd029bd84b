"""Break the source on purpose, and see that the tests notice.

`python tests/breaks.py [NAME ...]` applies each break, or the named ones, to a temporary copy of
the source. It exits with 1 if a break survives its tests, or if they fail without it.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[1]


class Break(NamedTuple):
    """`old` occurs once in `file`. With `new` in its place, one of the `tests` must fail."""

    file: str
    old: str
    new: str
    tests: list[str]


DIFFERENTIAL = "tests/solvers/test_differential.py::"
HARD = [DIFFERENTIAL + "test_solvers_agree_with_exhaustive_search"]
UNFILTERED = [DIFFERENTIAL + "test_solvers_agree_on_unfiltered_tasks"]
ASTAR = "tests/solvers/astar/test_astar_differential.py::"
ORBITS = [
    ASTAR + "test_orbit_search_keeps_the_images_of_the_actions_that_are_not_ruled_out",
    ASTAR + "test_orbit_search_agrees_with_exhaustive_search",
]
STUBBORN = [ASTAR + "test_stubborn_sets_keep_a_cheapest_plan_from_every_state"]
FRESH_START = [ASTAR + "test_a_search_that_fills_its_memory_starts_afresh"]
WIDE_COSTS = [ASTAR + "test_costs_outgrow_32_bits"]
SYMMETRIES = ["tests/solvers/analysis/test_symmetries.py"]
SIMPLIFY = ["tests/solvers/analysis/test_simplify_differential.py"]
COMPILED = ["tests/solvers/greedy/test_compiled_search.py"]
MUTEXES = ["tests/solvers/analysis/test_mutexes.py"]
PROJECTIONS = ["tests/solvers/abstractions/test_projections.py"]
DUALS = ["tests/solvers/astar/test_duals.py"]
COUNTING = ["tests/solvers/counting/test_counting_rows.py"]
FOLDING = ["tests/solvers/analysis/test_folding.py"]
TOTALS = ["tests/solvers/test_totals.py"]
ENGINES = ["tests/solvers/engines/test_engines.py::test_an_engine_agrees_on_unfiltered_tasks"]
VARIABLES = ["tests/solvers/grounding/test_variables.py"]
GROUND = ["tests/solvers/grounding/test_ground.py"]
WHOLE_WAY = ["tests/whole_way/test_whole_way.py"]
SYMBOLIC = ["tests/solvers/symbolic/test_symbolic.py"]
PRICES = ["tests/solvers/asp/test_prices.py"]
LIFTED = [
    "tests/solvers/lifted/test_lifted_cases.py",
    "tests/solvers/lifted/test_lifted_differential.py",
]

BREAKS = {
    "symbolic-bound-too-high": Break(
        "solvers/symbolic/search.py",
        "self._backward.depth + self._uniform_cost",
        "self._backward.depth + self._uniform_cost + 1",
        SYMBOLIC,
    ),
    "symbolic-costs-taken-as-uniform": Break(
        "solvers/symbolic/search.py",
        "if len(relations) == 1 else 0",
        "if relations else 0",
        SYMBOLIC,
    ),
    "symbolic-meets-only-in-layers": Break(
        "solvers/symbolic/search.py",
        "if generated and not self._uniform_cost:",
        "if False:",
        SYMBOLIC,
    ),
    "symbolic-no-frame": Break(
        "solvers/symbolic/relations.py", "for v in changed - moves.changed", "for v in ()", SYMBOLIC
    ),
    "symbolic-first-rule-wins": Break(
        "solvers/symbolic/relations.py",
        "for rule in action.conditional:",
        "for rule in reversed(action.conditional):",
        SYMBOLIC,
    ),
    "symbolic-mutexes-inverted": Break(
        "solvers/symbolic/encoding.py",
        "among & ~int.from_bytes",
        "among & int.from_bytes",
        SYMBOLIC,
    ),
    "symbolic-axioms-once": Break(
        "solvers/symbolic/encoding.py", "changed = holds, True", "changed = holds, False", SYMBOLIC
    ),
    "forall-as-exists": Break(
        "solvers/grounding/normal.py",
        "return Literal(head, sign)",
        "return Literal(head, True)",
        GROUND,
    ),
    "guard-too-narrow": Break(
        "solvers/grounding/normal.py",
        "Body(variables, tuple(literals)))\n            compound",
        "Body(variables, tuple(Literal(a, True) for a, _ in literals)))\n            compound",
        GROUND,
    ),
    "static-rule-relaxed": Break(
        "solvers/grounding/decomposition.py", "x.positive or exact", "x.positive", GROUND
    ),
    "negation-taken-for-static": Break(
        "solvers/grounding/program.py", "if x.positive or", "if True or", GROUND
    ),
    "delete-beats-add": Break(
        "solvers/grounding/effects.py", "rules.fluents % 2 == 0", "rules.fluents % 2 == 1", GROUND
    ),
    "helper-negated-wrongly": Break(
        "solvers/grounding/conditions.py", "self._ways(other ^ 1)", "self._ways(other)", GROUND
    ),
    "cost-ignores-condition": Break(
        "solvers/grounding/costs.py",
        "yield from (atom for atom, _ in signed_atoms(effect.condition))",
        "pass",
        GROUND,
    ),
    "lifted-peers-ignore-goal": Break(
        "solvers/lifted/symmetry.py",
        "for atom, positive in goal]",
        "for atom, positive in goal[:0]]",
        LIFTED,
    ),
    "lifted-peers-ignore-init": Break(
        "solvers/lifted/symmetry.py",
        '"init") for atom in lifted.init]',
        '"init") for atom in ()]',
        LIFTED,
    ),
    "lifted-peers-ignore-values": Break(
        "solvers/lifted/symmetry.py", "[(function, value) for", "[(function, 0) for", LIFTED
    ),
    "lifted-peers-ignore-types": Break(
        "solvers/lifted/symmetry.py", "alike[types, ", "alike[0, ", LIFTED
    ),
    "lifted-peers-ignore-constants": Break(
        "solvers/lifted/symmetry.py", "if name not in named:", "if True:", LIFTED
    ),
    "lifted-one-peer-a-step": Break(
        "solvers/lifted/symmetry.py", "step * c.per_step :", "step :", LIFTED
    ),
    "lifted-peers-wait-a-step": Break(
        "encodings/lifted.lp", "Earlier < Slot", "Earlier < 0", LIFTED
    ),
    "lifted-settled-while-barred": Break("solvers/lifted/facts.py", " and not barred", "", LIFTED),
    "lifted-crowded-group-mutex": Break(
        "solvers/lifted/invariants.py", "if count > 1}", "if count > 2}", LIFTED
    ),
    "lifted-any-delete-balances": Break(
        "solvers/lifted/invariants.py", " if atom in operator.needs]", "]", LIFTED
    ),
    "lifted-one-atom-taken-twice": Break(
        "solvers/lifted/invariants.py", "one.name != other.name or", "one != other or", LIFTED
    ),
    "lifted-repeat-one-way": Break(
        "encodings/lifted.lp",
        "differs(Before,t) :- Before = 0..t-1, holds(Fluent,Before), not holds(Fluent,t).",
        "",
        LIFTED,
    ),
    "lifted-longer-plans-too-dear": Break(
        "solvers/lifted/solver.py", "(length + 1) * facts", "(length + 2) * facts", LIFTED
    ),
    "lifted-exhausted-too-soon": Break(
        "solvers/lifted/solver.py",
        "cutoff - self._paid,",
        "max(1, cutoff - self._paid - 1),",
        LIFTED,
    ),
    "lifted-conditional-cost-certain": Break(
        "solvers/lifted/operators.py", " and not conjuncts(effect.condition)", "", LIFTED
    ),
    "lifted-join-too-narrow": Break(
        "solvers/lifted/layers.py",
        "allowed[row[:-1]].add(row[-1])",
        "allowed[row[:-1]] = {row[-1]}",
        LIFTED,
    ),
    "lifted-paid-twice": Break(
        "solvers/asp/driver.py",
        '"opt", cutoff - self._paid)',
        '"opt", max(1, cutoff - 2 * self._paid))',
        LIFTED,
    ),
    "window-forgets-later-needs": Break(
        "solvers/asp/windows.py",
        ".union(task.actions[action].pre)",
        "",
        ["tests/solvers/asp/test_replanning.py"],
    ),
    "type-above-object-lost": Break(
        "solvers/formats/pddl/declarations.py",
        "parent in words.parents[kind]} - closure",
        'parent in words.parents[kind] if kind != "object"} - closure',
        WHOLE_WAY,
    ),
    "variable-never-shadowed": Break(
        "solvers/formats/pddl/vocabulary.py", "outer | inner", "inner | outer", WHOLE_WAY
    ),
    "metric-weight-ignored": Break(
        "solvers/formats/pddl/metric.py", "if weight == 1 else", "if weight else", WHOLE_WAY
    ),
    "comparison-never-strict": Break(
        "solvers/task/semantics.py",
        '"<": operator.lt',
        '"<": operator.le',
        ["tests/solvers/formats/test_reported.py::test_each_comparison_at_its_boundary"],
    ),
    "goal-for-good-unsolvable": Break(
        "solvers/analysis/simplify.py", "0 < len(task.names) <=", "len(task.names) <=", SIMPLIFY
    ),
    "lp-delete-wins": Break(
        "solvers/formats/lp/reader.py",
        'parts["del", action] - add',
        'parts["del", action]',
        WHOLE_WAY,
    ),
    "sas-metric-ignored": Break(
        "solvers/formats/sas/reader.py", "cost if metric else 1", "cost", WHOLE_WAY
    ),
    "up-ancestors-lost": Break(
        "app/up/convert.py",
        "o.type.ancestors",
        "[o.type]",
        ["tests/app/up/test_up_whole_way.py"],
    ),
    "time-stamps-ignored": Break(
        "solvers/validation/plan_file.py",
        "for time in sorted(groups)",
        "for time in groups",
        ["tests/solvers/validation/test_plan_check.py"],
    ),
    "single-precision": Break(
        "solvers/astar/heuristic.py",
        "_EXACT_IN_SINGLE = 2**24",
        "_EXACT_IN_SINGLE = math.inf",
        [DIFFERENTIAL + "test_searches_agree_on_huge_costs"],
    ),
    "first-word-only": Break(
        "solvers/astar/table.py",
        "other = other | column",
        "pass",
        [DIFFERENTIAL + "test_astar_tells_states_apart_by_every_word"],
    ),
    "late-pass-kept": Break("solvers/analysis/mutexes.py", "if growing:", "if False:", MUTEXES),
    "orbit-plan-not-mapped-back": Break(
        "solvers/astar/orbits.py", "real = real[symmetry.actions]", "pass", ORBITS
    ),
    "orbit-plan-mapped-in-reverse": Break(
        "solvers/astar/orbits.py",
        "real = real[symmetry.actions]",
        "real = symmetry.actions[real]",
        ORBITS,
    ),
    "orbit-prunes-in-any-state": Break(
        "solvers/astar/orbits.py",
        "~(kept & applicable[symmetry.actions[actions]])",
        "~applicable[symmetry.actions[actions]]",
        ORBITS,
    ),
    "orbit-images-ruled-out": Break(
        "solvers/astar/search.py",
        "self._allowed = self.orbits.with_images(self._allowed)",
        "pass",
        ORBITS,
    ),
    "symmetry-ignores-costs": Break(
        "solvers/analysis/symmetries.py",
        "self._add_vertices(task.costs)",
        "self._add_vertices(0 * task.costs)",
        SYMMETRIES,
    ),
    "symmetry-ignores-precedence": Break(
        "solvers/analysis/symmetries.py",
        "task.conditional, _precedence(task)",
        "task.conditional, 0 * _precedence(task)",
        SYMMETRIES,
    ),
    "stubborn-forgets-disabled": Break(
        "solvers/astar/stubborn.py", " | self._needing(overwritten)", "", STUBBORN
    ),
    "stubborn-forgets-clashes": Break(
        "solvers/astar/stubborn.py", "wanted |= overwritten", "pass", STUBBORN
    ),
    "dive-closes-without-expanding": Break(
        "solvers/astar/dives.py",
        "        return beam",
        "        table.closed[beam] = True\n        return beam[1:]",
        [ASTAR + "test_a_search_that_dives_agrees_with_exhaustive_search"],
    ),
    "postponed-parent-stays-closed": Break(
        "solvers/astar/search.py", "self._table.closed[numbers] = False", "pass", FRESH_START
    ),
    "astar-costs-never-widen": Break(
        "solvers/astar/table.py", "if self.cost.dtype == np.int32 and", "if False and", WIDE_COSTS
    ),
    "astar-float-totals": Break(
        "solvers/astar/search.py",
        "costs + np.minimum(estimates, EXACT_COST).astype(np.int64)",
        "(costs + estimates).astype(np.int64)",
        TOTALS,
    ),
    "unseen-condition-taken-as-true": Break(
        "solvers/abstractions/conditional.py",
        "all(v in pattern for v in wanted)",
        "True",
        PROJECTIONS,
    ),
    "projected-effect-may-always-fail": Break(
        "solvers/abstractions/conditional.py", "where[...] = False", "pass", PROJECTIONS
    ),
    "compiled-distances-stop-early": Break(
        "solvers/abstractions/kernels.py", "lowered = True", "pass", PROJECTIONS
    ),
    "compiled-reach-stops-early": Break(
        "solvers/abstractions/kernels.py", "= changed = True", "= True", PROJECTIONS
    ),
    "compiled-needs-too-low": Break(
        "solvers/abstractions/kernels.py", "]] = drop", "]] = drop - 1", PROJECTIONS
    ),
    "duals-unchecked": Break("solvers/astar/duals.py", "(left >= 0).all()", "True", DUALS),
    "landmarks-for-free": Break(
        "solvers/astar/duals.py", "left[list(landmark.actions)] -= duals[row]", "pass", DUALS
    ),
    "region-holds-the-goal": Break(
        "solvers/astar/regions.py", "not outside[task.goal].any()", "False", DUALS
    ),
    "duals-topped-up-with-full-costs": Break(
        "solvers/astar/partitioning.py",
        "state, left, tables)",
        "state, self._costs.copy(), tables)",
        DUALS,
    ),
    "astar-costs-spent-twice": Break(
        "solvers/astar/partitioning.py", "projection.spend(left, table.ravel())", "pass", HARD
    ),
    "greedy-compiled-never-reopens": Break(
        "solvers/greedy/kernels/states.py",
        "(reopen and cost < facts[known, COST])",
        "(reopen and cost < 0)",
        COMPILED,
    ),
    "greedy-compiled-cutoff-too-low": Break(
        "solvers/greedy/kernels/states.py", "if cost >= cutoff:", "if cost + 1 >= cutoff:", COMPILED
    ),
    "greedy-compiled-one-pass-of-axioms": Break(
        "solvers/greedy/kernels/states.py", "settled = False", "settled = True", COMPILED
    ),
    "greedy-compiled-without-defaults": Break(
        "solvers/greedy/kernels/estimates.py",
        "(state, relaxed.defaults)",
        "(state, state)",
        COMPILED,
    ),
    "greedy-repair-proves-a-bound": Break(
        "solvers/greedy/best_first.py",
        "kernels.EXHAUSTED and not steps",
        "kernels.EXHAUSTED",
        COMPILED,
    ),
    "greedy-narrowed-task-proves-a-bound": Break(
        "solvers/greedy/best_first.py", " and space.whole", "", COMPILED
    ),
    "greedy-narrowed-task-loses-axioms": Break(
        "solvers/greedy/space.py", "np.append(actions, True)", "np.append(actions, False)", COMPILED
    ),
    "greedy-beam-never-reopens": Break(
        "solvers/greedy/kernels/layers.py", "cutoff, always)", "cutoff, not always)", COMPILED
    ),
    "greedy-cache-ignores-callees": Break(
        "solvers/greedy/kernels/compiler.py",
        'f"_{_FINGERPRINT}"',
        '""',
        ["tests/solvers/greedy/test_kernel_cache.py"],
    ),
    "greedy-idles-while-compiling": Break(
        "solvers/greedy/interludes.py",
        "if self._depth and",
        "if False and",
        ["tests/solvers/greedy/test_interludes.py"],
    ),
    "greedy-full-memory-proves-a-bound": Break(
        "solvers/greedy/best_first.py",
        "outcome == kernels.EXHAUSTED",
        "outcome != kernels.PAUSED",
        COMPILED,
    ),
    "greedy-never-reopens": Break(
        "solvers/greedy/opening.py", "(node.cost < known and not first)", "False", HARD
    ),
    "counting-cut-too-strong": Break(
        "solvers/counting/solver.py", "bag.get(action, 0) + 1", "bag.get(action, 0) + 2", HARD
    ),
    "counting-landmarks-of-any-achiever": Break(
        "solvers/counting/achievers.py",
        "common := known & (before[index] | mask_of([fluent]))",
        "common := max(known, 0) | before[index] | mask_of([fluent])",
        COUNTING,
    ),
    "counting-precedences-in-the-wrong-row": Break(
        "solvers/counting/program.py",
        "pairs.searchsorted(opposite[mutual])",
        "pairs.searchsorted(opposite[mutual]) // 2",
        COUNTING,
    ),
    "counting-coarsening-loses-loops": Break(
        "solvers/counting/coarsening.py",
        "projection.labels[~moves]",
        "projection.labels[:0]",
        COUNTING,
    ),
    "counting-support-too-tight": Break(
        "solvers/counting/solver.py",
        "(int(cutoff) - 1) // price",
        "(int(cutoff) - 2) // price",
        COUNTING,
    ),
    "counting-support-without-entries": Break(
        "solvers/counting/support.py",
        "(_meets(task.effects, inside) & ~users)",
        "(_meets(task.effects, inside) & users)",
        COUNTING,
    ),
    "counting-dive-keeps-its-bounds": Break(
        "solvers/counting/program.py", "in original.items():", "in {}.items():", COUNTING
    ),
    "counting-late-pairs-drop-the-useful": Break(
        "solvers/analysis/late_pairs.py", "(~pairs.actions)", "pairs.actions", COUNTING
    ),
    "counting-rules-out-too-much": Break(
        "solvers/counting/solver.py", "cost >= session.cutoff", "cost >= session.cutoff - 1", HARD
    ),
    "clingo-wrapped-optimum": Break(
        "solvers/asp/driver.py", "objective // 2", "objective % 2**31 // 2", TOTALS
    ),
    "clingo-deletes-what-it-adds": Break(
        "solvers/asp/facts.py",
        "if source != effect:",
        "if True:",
        [DIFFERENTIAL + "test_an_effect_may_restate_a_precondition"],
    ),
    "counting-without-actions": Break(
        "solvers/counting/solver.py", "not session.settle_if_trivial()", "True", UNFILTERED
    ),
    "layered-bound-too-high": Break(
        "solvers/asp/layered.py", "(makespan + 1) * cheapest", "(makespan + 3) * cheapest", HARD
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
        "solvers/asp/prices.py", "for f in task.init)", "for f in ())", PRICES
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
        HARD,
    ),
    "landmark-cut-short": Break(
        "solvers/analysis/landmarks.py", "return sorted(cut)", "return sorted(cut)[:1]", HARD
    ),
    "reachability-without-axioms": Break(
        "solvers/analysis/closure.py", "ready[ready >= slow]", "ready[:0]", SIMPLIFY
    ),
    "relevance-without-conditions": Break(
        "solvers/analysis/relevance.py",
        "mapped(read + variable_of)",
        "mapped(each_fluent)",
        [DIFFERENTIAL + "test_an_action_is_relevant_if_it_only_falsifies_an_effect_condition"],
    ),
    "costliest-twin-kept": Break(
        "solvers/analysis/twins.py", "(task.costs, hashes)", "(-task.costs, hashes)", SIMPLIFY
    ),
    "precondition-guessed": Break(
        "solvers/analysis/mutexes.py", "first & np.roll(first, -1)", "first", SIMPLIFY
    ),
    "backward-from-the-start": Break(
        "solvers/analysis/mutexes.py",
        "unpack(self._beside(self._task.goal))[: self._size]",
        "flags_at(self._task.init, self._size)",
        SIMPLIFY,
    ),
    "pairs-not-mirrored": Break("solvers/analysis/mutexes.py", "known | images", "known", MUTEXES),
    "cut-field-unchecked": Break(
        "solvers/analysis/bits.py",
        "if len(self._words):",
        "if False:",
        ["tests/solvers/analysis/test_bits.py"],
    ),
    "twins-by-hash-alone": Break(
        "solvers/analysis/twins.py",
        "suspects[_alike(task, suspects, leaders)]",
        "suspects",
        FOLDING,
    ),
    "own-condition-always-dropped": Break(
        "solvers/analysis/folding.py", " & _unanimous(task, _groups(task))", "", FOLDING
    ),
    "contradicted-effect-kept": Break(
        "solvers/analysis/folding.py", ".only_rules(possible)", "", FOLDING
    ),
    "copies-ask-for-one-value": Break(
        "solvers/grounding/split.py", "firsts[variables] + digits", "firsts[variables]", FOLDING
    ),
    "overridden-effect-fires": Break(
        "solvers/astar/space.py",
        "taken[earlier] |= taken[later]",
        "pass",
        ["tests/solvers/astar/test_space.py"],
    ),
    "counting-planner-without-defaults": Break(
        "solvers/greedy/relaxed_plans.py",
        "fresh = defaults",
        "fresh = defaults[:0]",
        ["tests/solvers/greedy/test_relaxed_plans.py"],
    ),
    "engine-gets-idle-operators": Break(
        "solvers/formats/sas/writer.py", " if a.effects or a.conditional", "", ENGINES
    ),
    "engine-gets-one-value": Break(
        "solvers/formats/sas/writer.py", "variable.size == 1", "False", ENGINES
    ),
    "engine-always-trusted": Break(
        "solvers/engines/running.py", "value >= _TRUSTED_BELOW", "False", TOTALS
    ),
    "group-crowded-at-start": Break(
        "solvers/grounding/variables/groups.py", "& 1 == 0) <= 1", "& 1 == 0) <= 2", VARIABLES
    ),
    "group-source-kept": Break(
        "solvers/grounding/variables/groups.py",
        "cleared.has(case, source.clip(min=0))",
        "True",
        VARIABLES,
    ),
    "group-not-all-cleared": Break(
        "solvers/grounding/variables/groups.py",
        "others == groups.lengths[group[blind]] - 1",
        "others > 0",
        VARIABLES,
    ),
    "group-two-adds": Break(
        "solvers/grounding/variables/groups.py", "member[1:] != member[:-1]", "False", VARIABLES
    ),
    "group-add-without-source": Break(
        "solvers/grounding/variables/groups.py", "source[:-1] == NO_MEMBER", "False", VARIABLES
    ),
    "unproved-group-prunes": Break(
        "solvers/grounding/variables/groups.py",
        "crowded[proved[required.groups[crowded]]]",
        "crowded",
        VARIABLES,
    ),
    "blind-delete-empties-variable": Break(
        "solvers/grounding/variables/tidying.py",
        "~replaced & ~emptied",
        "~replaced & emptied",
        VARIABLES,
    ),
    "negation-always-implied": Break(
        "solvers/grounding/variables/tidying.py",
        "member(met.slots) != NO_MEMBER",
        "member(met.slots) >= NO_MEMBER",
        VARIABLES,
    ),
    "conditional-delete-unguarded": Break(
        "solvers/grounding/variables/encoding.py",
        "~cases.plain[atoms.owners] | shared",
        "shared",
        VARIABLES,
    ),
    "tested-delete-unguarded": Break(
        "solvers/grounding/variables/encoding.py", " | shared(atoms, cases.tested)", "", VARIABLES
    ),
    "variable-delete-wins": Break(
        "solvers/grounding/variables/encoding.py",
        "(writes.adds, cases",
        "(~writes.adds, cases",
        VARIABLES,
    ),
}


def run_tests(tests, fault=None):
    """pytest's exit code on a copy of the source, with the fault if one is given."""
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    with tempfile.TemporaryDirectory() as copy:
        places = {
            folder: Path(copy, *package.split("."))
            for package, folder in sorted(folders["package-dir"].items())
        }
        for folder, place in places.items():
            shutil.copytree(ROOT / folder, place, ignore=shutil.ignore_patterns("__pycache__"))
        if fault:
            folder, _, rest = fault.file.partition("/")
            file = places[folder] / rest
            file.write_text(file.read_text().replace(fault.old, fault.new))
        # PYTHONPATH goes before an editable install, and worker processes inherit it.
        command = [sys.executable, "-m", "pytest", "-x", "-n0", "-p", "no:cacheprovider", *tests]
        environment = {**os.environ, "PYTHONPATH": copy}
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BREAKS))
    names = parser.parse_args().names or list(BREAKS)
    if unknown := [name for name in names if name not in BREAKS]:
        parser.error(f"no break is called {', '.join(unknown)}")
    survivors = []
    for name in names:
        killed = run_tests(BREAKS[name].tests, BREAKS[name]) == pytest.ExitCode.TESTS_FAILED
        print(f"{'killed' if killed else 'SURVIVED':9}{name}", flush=True)
        if not killed:
            survivors.append(name)
    if survivors:
        sys.exit(f"survived: {', '.join(survivors)}")
    tests = sorted({test for name in names for test in BREAKS[name].tests})
    if run_tests(tests) != pytest.ExitCode.OK:
        sys.exit(f"some of these fail without any break: {' '.join(tests)}")


if __name__ == "__main__":
    main()
