"""Tasks written as ASP programs."""
