"""The ID in `/check/ID`, which is all that it takes to read a job.

Clients send their token only when they submit, so the ID itself must be a secret. The daemon keeps
the secret's digest as a label of the job, and so the gateway needs no state to know its own jobs.
"""

import hashlib
import hmac
import re
import secrets
from typing import NamedTuple, Self

from aspland.protocol.service import Job

LABEL = "gateway"
_FORM = re.compile(r"([0-9a-f]{1,64})-([0-9a-f]{32})")


def new_secret() -> str:
    return secrets.token_hex(16)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()[:32]


class Ticket(NamedTuple):
    job: str
    secret: str

    @classmethod
    def read(cls, text: str) -> Self | None:
        match = _FORM.fullmatch(text)
        return None if match is None else cls(match[1], match[2])

    def __str__(self) -> str:
        return f"{self.job}-{self.secret}"

    def opens(self, job: Job) -> bool:
        label = job.labels.get(LABEL, "")
        return job.job == self.job and hmac.compare_digest(
            label.encode(), digest(self.secret).encode()
        )
