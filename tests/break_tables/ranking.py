from break_tables import Break

RANKING = ["tests/solvers/planners/test_ranking.py"]


def _break(file, old, new):
    return Break(f"solvers/planners/ranking/{file}.py", old, new, RANKING)


BREAKS = {
    "ranking-without-irrelevant-actions": Break(
        "solvers/preparing/simplifying/simplify.py",
        "    task = prune_unreachable(task)[0]\n",
        "    task = _prune_irrelevant(prune_unreachable(task)[0])[0]\n",
        RANKING,
    ),
    "ranking-beyond-the-horizon": _break(
        "solver",
        "min(max(self._explorer.horizon, self._session.floor), self._limit)",
        "self._limit",
    ),
    "ranking-complete-beyond-the-totals": _break("solver", "cut |= walk.cut", "pass"),
    "ranking-within-is-exclusive": _break(
        "explorer", "return self._limit + 1\n", "return self._limit\n"
    ),
    "ranking-never-opens-again": Break(
        "solvers/search/table.py",
        "(stored < self.cost[targets])",
        "(self.cost[targets] == np.iinfo(stored.dtype).max)",
        RANKING,
    ),
    "ranking-ignores-lengths": _break("graph", "+ self._visible[edges.actions]", "+ 0"),
    "ranking-tells-hidden-steps-apart": _break("walk", "if action.name != HIDDEN:", "if True:"),
    "ranking-walks-all-orders": _break(
        "walk", "seen.add((node.state, node.key))", "seen.add((END, EMPTY - 1))"
    ),
    "ranking-counts-overflow": _break("identity", "_COUNT_BITS = 32", "_COUNT_BITS = 1"),
    "ranking-sends-a-plan-again": _break("outbox", "if key in self._keys:", "if False:"),
    "ranking-follows-no-hidden-step": _break(
        "detours", "self._targets(edges, HIDDEN) - states", "set()"
    ),
}
