"""A client with only pyzmq: python minimal_client.py ENDPOINT DOMAIN PROBLEM"""

import json
import sys
from pathlib import Path

import zmq

endpoint, *paths = sys.argv[1:]
requests, events = zmq.Context.instance().socket(zmq.REQ), zmq.Context.instance().socket(zmq.SUB)
requests.connect(endpoint)


def call(op, **fields):
    requests.send_json({"v": 1, "op": op, **fields})
    reply = requests.recv_json()
    return reply["data"] if reply["error"] is None else sys.exit(reply["error"]["message"])


events.connect(call("hello")["events"])
files = [{"name": path, "text": Path(path).read_text(encoding="utf-8")} for path in paths]
job = call("submit", spec={"files": files})["job"]
events.subscribe(f"job/{job}/")
while (result := call("wait", job=job, timeout=0.2)["result"]) is None:
    while events.poll(0):
        print(events.recv_multipart()[0].decode(), file=sys.stderr)
print(json.dumps(result))
