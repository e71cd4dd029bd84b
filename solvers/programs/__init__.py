"""The ASP programs over a grounded task, and how to solve them under a session."""
