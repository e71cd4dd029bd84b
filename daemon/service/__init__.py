"""The service around the jobs: settings, sockets, requests and the queue."""
