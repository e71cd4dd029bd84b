"""The daemon's statistics in Prometheus's text format."""

from aspland.protocol.results import EXIT_CODES
from aspland.protocol.service import Stats

_METRICS = (
    ("healthy", "healthy", "1 if the daemon can store jobs."),
    ("uptime_seconds", "uptime_seconds", "Seconds since the daemon started."),
    ("cores", "cores", "Cores that jobs share."),
    ("cores_busy", "cores_busy", "Cores that a worker holds now."),
    ("memory", "memory_bytes", "Memory that jobs share."),
    ("memory_reserved", "memory_reserved_bytes", "Memory that running and paused jobs use."),
    ("queued", "jobs_queued", "Jobs that wait to run."),
    ("running", "jobs_running", "Jobs that run."),
    ("requests", "requests_total", "Requests since the daemon started."),
    ("refusals", "refusals_total", "Requests that were refused."),
    ("resident_memory", "resident_memory_bytes", "Resident memory of the daemon itself."),
    ("open_files", "open_files", "File descriptors of the daemon itself."),
)


def exposition(stats: Stats) -> str:
    lines = []
    for field, name, meaning in _METRICS:
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP aspland_{name} {meaning}", f"# TYPE aspland_{name} {kind}"]
        lines.append(f"aspland_{name} {getattr(stats, field) + 0}")
    lines += [
        "# HELP aspland_jobs_done Stored jobs that are done.",
        "# TYPE aspland_jobs_done gauge",
    ]
    lines += [f'aspland_jobs_done{{status="{s}"}} {stats.done.get(s, 0)}' for s in EXIT_CODES]
    return "\n".join([*lines, ""])
