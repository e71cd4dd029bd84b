"""One self-contained page about a job. Needs the extra `report`."""
