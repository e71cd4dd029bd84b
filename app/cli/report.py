"""`aspland report`."""

from argparse import Namespace

from aspland.cli.output import check_writable, require_extra, save
from aspland.cli.remote import connected


def report(options: Namespace) -> int:
    require_extra("a report", "report", "matplotlib", "networkx")
    check_writable(options.output)
    from aspland.report.page import render

    with connected(options) as client:
        job = client.status(options.job)
        result, history = client.result(job.job), client.events(job.job)
    save(options.output, render(job.inputs, history, result))
    return 0
