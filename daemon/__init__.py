"""Policy, supervisor, scheduler, job store and server. Never parses, grounds or solves."""
