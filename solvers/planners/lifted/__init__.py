"""Planning with ground atoms but without ground actions."""
