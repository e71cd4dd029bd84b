"""Blocking calls in a program that has an event loop of its own."""

import subprocess
import sys

from samples import PIGEONS

PROGRAM = """
import asyncio, os, signal, sys, threading
import aspland

task, client = aspland.InputFile("task.lp", sys.argv[2]), aspland.Client(sys.argv[1])
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
loop = asyncio.new_event_loop()
loop.add_signal_handler(signal.SIGUSR1, print, "handled")

def signal_at_start(number):
    def on_event(event):
        if event.seq == 1:
            signal.raise_signal(number)
    return on_event

async def main():
    print(aspland.solve(task, time_limit=0.01, on_event=signal_at_start(signal.SIGUSR1)).status)
    await asyncio.sleep(0.01)

loop.run_until_complete(main())

job = client.submit(task, solvers="layered")  # The loop now stands still.
def interrupt():
    os.kill(os.getpid(), signal.SIGUSR1)
    os.kill(os.getpid(), signal.SIGINT)
try:
    threading.Timer(0.1, interrupt).start()
    client.wait(job)
except KeyboardInterrupt:
    print(client.cancel(job).status)
loop.run_until_complete(asyncio.sleep(0.01))
"""


def test_asyncio_gets_its_signals_and_an_interrupt_still_ends_a_call(shared_daemon):
    command = [sys.executable, "-c", PROGRAM, shared_daemon.endpoint, PIGEONS]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (ended.stdout.split(), ended.stderr) == (
        ["timeout", "handled", "cancelled", "handled"],
        "",
    )
