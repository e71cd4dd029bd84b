from break_tables import HARD, Break

GUIDED = ["tests/solvers/planners/test_guided.py"]

BREAKS = {
    "guided-drops-tight-states": Break(
        "solvers/planners/guided/slack.py",
        "before + after <= most",
        "before + after < most",
        GUIDED,
    ),
    "guided-drops-tight-moves": Break(
        "solvers/planners/guided/slack.py",
        "after[targets] <= most",
        "after[targets] < most",
        GUIDED,
    ),
    "guided-drops-tight-stays": Break(
        "solvers/planners/guided/slack.py", "(label_costs <= gap)", "(label_costs < 0)", GUIDED
    ),
    "guided-drops-tight-actions": Break(
        "solvers/planners/guided/slack.py", "guide.leftover <= gap", "guide.leftover < gap", GUIDED
    ),
    "guided-overcharges-moves": Break(
        "solvers/planners/guided/slack.py",
        "+ distance[targets] - distance[sources]",
        "+ distance[targets] - distance[sources] + 0.25",
        GUIDED,
    ),
    "guided-overcharges-the-end": Break(
        "solvers/planners/guided/slack.py",
        "projection.goals, -distance, 0",
        "projection.goals, 0.25 - distance, 0",
        GUIDED,
    ),
    "guided-charges-first-use": Break(
        "encodings/guided.lp",
        "uses(Landmark,t), used(Landmark,t-1), price",
        "uses(Landmark,t), price",
        GUIDED,
    ),
    "guided-gap-is-strict": Break("encodings/guided.lp", "} > Gap.", "} >= Gap.", GUIDED),
    "guided-forgets-longer-plans": Break(
        "solvers/planners/guided/solver.py",
        'self._ask("longer", makespan, conflicts).refuted',
        "True",
        GUIDED,
    ),
    "guided-longest-too-short": Break(
        "solvers/planners/guided/solver.py",
        "limit // min(costs))",
        "limit // min(costs) - 1)",
        GUIDED,
    ),
    "guided-bound-too-high": Break(
        "solvers/planners/guided/solver.py",
        "bound(self.limit + 1)",
        "bound(self.limit + 2)",
        GUIDED,
    ),
    "guided-unsolvable-too-soon": Break(
        "solvers/planners/guided/solver.py", "max(costs) * states if", "max(costs) if", GUIDED
    ),
    "guide-counts-prices-twice": Break(
        "solvers/heuristics/partitioning/guides.py", "+= price", "+= 2 * price", [*GUIDED, *HARD]
    ),
}
