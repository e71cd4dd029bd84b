"""Why an input is refused."""

from aspland.protocol.results import Status


class InputError(Exception):
    """The input cannot be solved as it is. The message names the cause."""

    status: Status


class InvalidInput(InputError):
    status = "invalid"


class UnsupportedInput(InputError):
    status = "unsupported"
