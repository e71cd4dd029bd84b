"""The grounded task: reading it, simplifying it and checking plans against it."""
