"""Checks a certificate against the user's own task files. It needs only Python and NumPy.

Start reading at `check.py`, which has the steps in order. This folder imports nothing else of
aspland, and runs when it is copied elsewhere: `python -m checker TASK_FILES... CERTIFICATE`.
"""
