"""Makes certificates: finds estimates under which the checker's own search ends soon."""
