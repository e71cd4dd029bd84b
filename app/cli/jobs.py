"""From command-line options to a job."""

from argparse import Namespace

from aspland.cli.output import CommandError
from aspland.inputs import Options, job_spec
from aspland.protocol.jobs import JobSpec

_ASKING_FOR_CERTIFICATES = ("certify", "certificate", "certificates")


def job_options(options: Namespace) -> Options:
    if options.unordered and options.plans is None and options.within is None:
        raise CommandError("--unordered needs --plans or --within")
    if options.gap and (options.plans is not None or options.within is not None):
        raise CommandError("--gap cannot go with --plans or --within, which need the optimum")
    return Options(
        solvers=options.solvers,
        time_limit=options.time_limit,
        memory_limit=options.memory_limit,
        cores=options.cores,
        simplify=options.simplify,
        encoding=options.encoding,
        plans=options.plans,
        within=options.within,
        unordered=options.unordered,
        explain=options.explain,
        gap=options.gap,
        start_from=options.start_from,
        certify=any(getattr(options, name, None) for name in _ASKING_FOR_CERTIFICATES),
    )


def spec_from(options: Namespace) -> JobSpec:
    """Raises InputError if a file cannot be read."""
    try:
        return job_spec(options.inputs, **job_options(options))
    except ValueError as error:
        raise CommandError(str(error)) from None


def check_solvers(names: list[str]) -> None:
    from aspland.solvers import registry

    try:
        registry.resolve(names)
    except registry.UnknownSolver as error:
        raise CommandError(str(error)) from None
