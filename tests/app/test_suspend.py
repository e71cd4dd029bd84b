import signal
import subprocess

import pytest
from samples import COMMAND, PIGEONS, eventually, forked_workers, marked_environment, process_state


@pytest.mark.parametrize("arguments", [["solve", "task.lp"], ["batch", ".", "-o", "out"]])
def test_ctrl_z_stops_the_solvers_and_fg_resumes_them(tmp_path, arguments):
    def states():
        return {process_state(pid) for pid in forked_workers(tmp_path)} - {None}

    (tmp_path / "task.lp").write_text(PIGEONS)
    command = [*COMMAND, *arguments, "--solvers", "layered"]
    environment = marked_environment(tmp_path)
    with subprocess.Popen(command, cwd=tmp_path, env=environment, process_group=0) as process:
        try:
            for _ in range(2):
                eventually(lambda: "R" in states())
                process.send_signal(signal.SIGTSTP)
                eventually(lambda: process_state(process.pid) == "T")
                eventually(lambda: "R" not in states())
                process.send_signal(signal.SIGCONT)
                eventually(lambda: process_state(process.pid) != "T")
            eventually(lambda: "R" in states())
            process.terminate()
            assert process.wait(60) == 130
        finally:
            process.kill()
