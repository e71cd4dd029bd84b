"""Tables and a cactus plot from the runs of one task list."""

import statistics
from collections import Counter
from pathlib import Path

from planners import PEERS, Run

from aspland.protocol.text import format_size


def _table(rows: list[list[object]]) -> str:
    rows = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in row) + " |" for row in rows
    )


def tables(runs: list[Run], planners: list[str]) -> str:
    """Totals, proofs by domain, and who found and proved. A miss counts as the whole limit."""
    own = {planner: [run for run in runs if run.planner == planner] for planner in planners}
    totals: list[list[object]] = [
        ["planner", "tasks", "proved", "with a plan", "wrong", "mean seconds", "largest solver"]
    ]
    for planner, mine in own.items():
        times = [run.seconds if run.proved else run.limit for run in mine]
        peak = max((solver.peak_memory for run in mine for solver in run.solvers), default=0)
        totals.append(
            [
                planner,
                len(mine),
                sum(run.proved for run in mine),
                sum(run.plan is not None and not run.fault for run in mine),
                sum(bool(run.fault) for run in mine),
                f"{statistics.geometric_mean(times):.2f}" if times else "",
                format_size(peak) if peak else "",
            ]
        )
    domains: list[list[object]] = [["domain", "tasks", *planners]]
    for domain in sorted({run.domain for run in runs}):
        size = len({run.name for run in runs if run.domain == domain})
        proved = [sum(run.proved for run in mine if run.domain == domain) for mine in own.values()]
        domains.append([domain, size, *proved])
    credits: list[list[object]] = [["planner", "solver", "found the best plan", "closed the proof"]]
    for planner in (planner for planner in planners if planner not in PEERS):
        found = Counter(run.found_by for run in own[planner] if run.found_by)
        closed = Counter(run.proved_by or "no bound needed" for run in own[planner] if run.proved)
        credits += [[planner, name, found[name], closed[name]] for name in sorted(found | closed)]
    return "\n\n".join(map(_table, (totals, domains, credits))) + "\n"


def certificate_table(runs: list[Run], planners: list[str]) -> str:
    """The share of the proofs whose certificate passed, and medians over those."""
    rows: list[list[object]] = [
        ["planner", "proved", "certified", "share", "wrong"]
        + [f"median {what}" for what in ("job seconds", "slowdown", "check seconds", "bytes")]
    ]
    for planner in planners:
        tried = [(r, r.certification) for r in runs if r.planner == planner and r.certification]
        if not tried:
            continue
        passed = [
            (made.seconds, made.seconds / run.seconds, made.check_seconds, made.size)
            for run, made in tried
            if made.passed
        ]
        medians = [round(statistics.median(column), 2) for column in zip(*passed, strict=True)]
        share, wrong = f"{len(passed) / len(tried):.0%}", sum(made.wrong for _, made in tried)
        row = [planner, len(tried), len(passed), share, wrong, *medians]
        rows.append(row + [""] * (len(rows[0]) - len(row)))
    return _table(rows)


def cactus_plot(runs: list[Run], planners: list[str], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    limit = max(run.limit for run in runs)
    for planner in planners:
        times = sorted(run.seconds for run in runs if run.planner == planner and run.proved)
        counts = [*range(1, len(times) + 1), len(times)]
        axes.step([*times, limit], counts, where="post", label=f"{planner} ({len(times)})")
    axes.set(xscale="log", xlabel="seconds, whole process", ylabel="tasks proved", title=title)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
