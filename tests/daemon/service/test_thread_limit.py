"""A limit on threads. Root is exempt from one, so the libraries fail here as they do under it."""

from daemons import Daemon, running_first
from samples import chain, eventually

SITE = """
import errno, os, sys
import clingo, zmq

def refuse(owner, name, fail):
    real = getattr(owner, name)
    def call(*arguments, **options):
        marked = os.path.exists(os.path.join(os.path.dirname(__file__), name))
        if marked and (name != "solve" or options.get("async_")):
            fail()
        return real(*arguments, **options)
    setattr(owner, name, call)

def as_zeromq():
    print(os.strerror(errno.EAGAIN), "(src/thread.cpp:241)", file=sys.stderr, flush=True)
    os.abort()

def as_clingo():
    raise RuntimeError(os.strerror(errno.EAGAIN))

def as_trio():
    raise RuntimeError("can't start new thread")

if "serve" in sys.orig_argv:
    import trio
    from aspland.daemon.service import dispatcher
    dispatcher._BACK_OFF_SECONDS = BACK_OFF
    refuse(trio.to_thread, "run_sync", as_trio)
else:
    refuse(zmq.Context, "socket", as_zeromq)
    refuse(clingo.Control, "solve", as_clingo)
"""


def test_jobs_wait_for_threads_and_the_daemon_does_without(tmp_path):
    for refused in ("run_sync", "socket", "solve"):
        (tmp_path / refused).touch()
    with Daemon(running_first(f"BACK_OFF = 0.1, 5{SITE}", tmp_path), max_attempts=1) as daemon:
        job = daemon.client.submit(chain(2), solvers="layered")

        def logged(event, words=""):
            assert daemon.client.result(job) is None
            return any(words in line["reason"] for line in daemon.log(event))

        eventually(lambda: logged("solver must wait to start"))
        (tmp_path / "socket").unlink()
        eventually(lambda: logged("job interrupted", "a shortage on the node: crashed: layered"))
        (tmp_path / "solve").unlink()
        assert daemon.client.wait(job).cost == 4


def test_a_job_whose_solver_is_always_refused_ends_all_the_same(tmp_path):
    (tmp_path / "solve").touch()
    with Daemon(running_first(f"BACK_OFF = 0, 0{SITE}", tmp_path), max_attempts=1) as daemon:
        result = daemon.client.wait(daemon.client.submit(chain(2), solvers="layered"))
        assert result.status == "error" and "gave up after 1 attempt" in result.message
        assert len(daemon.log("job interrupted")) == 10
