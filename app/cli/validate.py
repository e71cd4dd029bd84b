"""`aspland validate`."""

from argparse import Namespace

from aspland.answers import violations
from aspland.cli.output import complain, print_json
from aspland.inputs import read_file, read_inputs
from aspland.protocol.results import EXIT_CODES
from aspland.protocol.text import printable
from aspland.solvers.checking.validation.validate import Verdict
from aspland.solvers.checking.validation.validate import validate as check
from aspland.solvers.task.errors import InputError
from aspland.solvers.task.replay import InvalidPlan

EXIT_INVALID_PLAN = 1


def validate(options: Namespace) -> int:
    fields, code = dict.fromkeys(Verdict._fields), 0
    try:
        files = read_inputs(options.inputs, options.encoding)
        plan = read_file(options.plan, options.encoding)
        verdict = check(files, plan, lambda warning: complain(f"warning: {warning}"))
        fields, message = verdict._asdict(), _summary(verdict)
    except InvalidPlan as error:
        message, code = f"invalid plan: {error}", EXIT_INVALID_PLAN
    except InputError as error:
        message, code = f"{error.status}: {error}", EXIT_CODES[error.status]
    if options.json:
        print_json({"valid": code == 0, **fields, "message": message})
    elif code > EXIT_INVALID_PLAN:
        complain(message)
    else:
        print(printable(message))
    return code


def _summary(verdict: Verdict) -> str:
    summary = f"valid plan, cost {verdict.cost}"
    if verdict.metric not in (None, verdict.cost):
        summary += f", metric {verdict.metric}"
    if verdict.violated:
        summary += f"; violates {violations(verdict.violated)}"
    return summary
