"""`aspland check` is the checker's own command, which also runs without the rest of aspland."""

from aspland.checker.command import add_arguments, run

__all__ = ["add_arguments", "run"]
