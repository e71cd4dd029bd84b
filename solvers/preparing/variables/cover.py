"""Choose the groups that become variables."""

import heapq

from aspland.solvers.preparing.variables.groups import Group


def choose_cover(groups: list[Group], goals: set[int]) -> list[Group]:
    """Disjoint parts of the groups, largest first. Of equals, one with few goals but some."""

    def rank(group: Group) -> tuple[int, int, Group]:
        return -len(group), len(goals.intersection(group)) or len(group) + 1, group

    queue = [rank(group) for group in groups]
    heapq.heapify(queue)
    cover: list[Group] = []
    taken: set[int] = set()
    while queue:
        group = heapq.heappop(queue)[-1]
        rest = tuple(atom for atom in group if atom not in taken)
        if len(rest) < 2:
            continue
        if len(rest) < len(group):
            heapq.heappush(queue, rank(rest))
        else:
            cover.append(group)
            taken.update(group)
    return cover
