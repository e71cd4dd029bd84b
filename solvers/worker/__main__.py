"""`python -m aspland.solvers.worker` is the fork server. Only a supervisor starts it."""

import gc

gc.disable()  # The imports make many objects and free none.

from aspland.solvers.worker.fork_server import main  # noqa: E402

main()
