import os

import pytest

from aspland.daemon.job.cgroups import available_cores, available_memory


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """The cores and memory of a process on 64 cores, given its groups and their files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))

    def read(groups, mounts, files):
        (tmp_path / "cgroup").write_text(groups)
        lines = (f"1 1 0:1 {root} {tmp_path}/{at} rw - {kind}\n" for root, at, kind in mounts)
        (tmp_path / "mountinfo").write_text("".join(lines))
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return available_cores(tmp_path), available_memory(tmp_path)

    return read


def test_version_2_takes_the_tightest_limit_of_any_ancestor(limits):
    files = {
        "c g/a/cpu.max": "350000 100000\n",
        "c g/a/memory.max": "5000\n",
        "c g/a/b/cpu.max": "max 100000\n",
        "c g/a/b/memory.max": "max\n",
        "c g/a/b/memory.high": "7000\n",
    }
    assert limits("0::/a/b\n", [("/", r"c\040g", "cgroup2 cgroup2 rw")], files) == (3, 5000)


def test_version_1_in_a_container(limits):
    groups = "3:cpuset:/x\n2:cpu,cpuacct:/docker/1\n1:memory:/docker/1\n"
    mounts = [
        ("/docker/1", "cpu", "cgroup cgroup rw,cpu,cpuacct"),
        ("/docker/1", "memory", "cgroup cgroup rw,memory"),
    ]
    files = {
        "cpu/cpu.cfs_quota_us": "50000\n",
        "cpu/cpu.cfs_period_us": "100000\n",
        "memory/memory.limit_in_bytes": "4096\n",
    }
    assert limits(groups, mounts, files) == (1, 4096)


def test_without_a_limit_the_machine_counts(limits):
    files = {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    assert limits("1:cpu:/\n", [("/", "cpu", "cgroup cgroup rw,cpu")], files) == (64, machine)
