"""What a job is made of: the input files' text and the options."""

from fractions import Fraction
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import force_setattr

from aspland.protocol.within import MAX_WITHIN, read_within, write_within

DEFAULT_MEMORY_LIMIT = 4 << 30
MAX_INPUT_BYTES = 64 << 20
MAX_PLANS = 10_000
MAX_LISTED_BYTES = 64 << 20
"""Of the steps of all listed plans. They pass through the daemon, outside any job's limit."""
MAX_CERTIFICATE_BYTES = 16 << 20

Name = Annotated[str, Meta(max_length=1024)]


class InputFile(Struct, frozen=True):
    """One input. `name` gives the format by its ending and is quoted in errors; it is never opened.

    `guessed_encoding` names the code page if the sender had to guess one.
    """

    name: Name
    text: str
    guessed_encoding: Name | None = None

    def encoding_warning(self) -> str | None:
        if self.guessed_encoding is None:
            return None
        guess = f"not UTF-8, so read as {self.guessed_encoding}"
        return f"{self.name}: {guess}; give --encoding if names look wrong"


class JobSpec(Struct, frozen=True, kw_only=True):
    """A task and how to solve it. Limits are in seconds and bytes.

    `plans` asks for that many cheapest plans, and `within` for all up to that cost, which may be
    text such as "1/3". With `unordered`, plans that differ only in their order count as one.
    `explain` asks which goals are to blame if there is no plan. `certify` asks for a certificate
    of the answer, which `aspland check` verifies. The job ends once its plan costs at most `gap`
    times its cost more than the lower bound. `start_from` is a plan file with the first incumbent.
    """

    # It may be long, so it comes before the files: the store finds the options behind those.
    start_from: InputFile | None = None
    files: Annotated[list[InputFile], Meta(min_length=1, max_length=256)]
    solvers: Annotated[list[Name], Meta(max_length=64)] = []
    time_limit: Annotated[float, Meta(gt=0, le=1e9)] | None = None
    memory_limit: Annotated[int, Meta(gt=0, le=1 << 50)] | None = None
    cores: Annotated[int, Meta(gt=0, le=4096)] | None = None
    simplify: bool = True
    plans: Annotated[int, Meta(gt=0, le=MAX_PLANS)] | None = None
    within: Annotated[float, Meta(ge=0, le=MAX_WITHIN)] | int | str | None = None
    unordered: bool = False
    explain: bool = False
    certify: bool = False
    gap: Annotated[float, Meta(ge=0, le=1)] = 0.0

    def __post_init__(self) -> None:
        if self.unordered and not self.lists_plans:
            raise ValueError("'unordered' needs 'plans' or 'within'")
        if self.gap and self.lists_plans:
            raise ValueError("'gap' cannot go with 'plans' or 'within', which need the optimum")
        force_setattr(self, "gap", float(self.gap))  # One form gives one digest.
        if self.within is not None:
            # One form for each cost gives it one digest, and a float is what 0.2.0 stored.
            force_setattr(self, "within", write_within(read_within(self.within)))

    @property
    def lists_plans(self) -> bool:
        return self.plans is not None or self.within is not None

    @property
    def exactly_within(self) -> Fraction | None:
        return None if self.within is None else read_within(self.within)
