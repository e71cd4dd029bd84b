"""The HTTP interface of planning-as-a-service, as a client of the daemon.

Needs the extra `gateway`.
"""
