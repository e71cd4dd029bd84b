"""`aspland report`."""

from argparse import Namespace

from aspland.cli.output import check_writable, require_extra, save
from aspland.cli.remote import connected


def report(options: Namespace) -> int:
    require_extra("a report", "report", "matplotlib", "networkx")
    check_writable(options.output)
    from aspland.report.page import render

    with connected(options) as client:
        result = client.result(options.job)
        job, history = client.status(options.job), client.events(options.job)
    save(options.output, render(job.inputs, history, result))
    return 0
