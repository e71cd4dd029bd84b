"""Jobs and their events on disk. The format is in `daemon/schema.py`."""
