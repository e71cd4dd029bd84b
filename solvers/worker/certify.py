"""The only process of the stage that certifies: it passes on what the maker makes."""

from aspland.checker.verdicts import CannotCheck
from aspland.protocol import reports
from aspland.protocol.jobs import MAX_CERTIFICATE_BYTES, JobSpec
from aspland.protocol.text import format_size
from aspland.solvers.planners.certifier import maker
from aspland.solvers.session import BaseSession, Link, Stop


def certify(spec: JobSpec, order: reports.Certify, link: Link) -> None:
    """Raises Stop on cancellation, or if the best certificate is too large to be kept."""
    try:
        _send_certificates(spec, order, link)
    except CannotCheck as error:
        link.send(reports.Settled("unsupported", str(error)))
    except maker.Contradiction as error:
        link.send(reports.Settled("error", str(error)))


def _send_certificates(spec: JobSpec, order: reports.Certify, link: Link) -> None:
    poll = BaseSession(link, order.memory_limit).poll
    too_large = False
    for made in maker.certificates(spec.files, order.claim, poll, order.memory_limit):
        if not (too_large := len(made.data) > MAX_CERTIFICATE_BYTES):
            link.send(reports.Certified(None if made.bound is None else str(made.bound), made.data))
    if too_large:
        raise Stop(f"it is larger than the limit of {format_size(MAX_CERTIFICATE_BYTES)}")
