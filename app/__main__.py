"""`python -m aspland` is the `aspland` command."""

import sys

from aspland.cli import main

sys.exit(main())
