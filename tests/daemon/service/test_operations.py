"""Settings, the store's format, and systemd."""

import contextlib
import pwd
import shutil
import signal
import socket
import sqlite3
import subprocess

import pytest
from daemons import Daemon
from samples import PIGEONS, ROOT, eventually, lp
from systemd_units import check_valid_and_hardened

from aspland.daemon.schema import MIGRATIONS, NewerStore, migrate
from aspland.daemon.service.config import KEYS, ConfigError, load_config

UNIT = ROOT / "systemd" / "aspland.service"
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="no systemd-analyze")


def test_flags_beat_the_environment_which_beats_the_file(tmp_path):
    (path := tmp_path / "c.toml").write_text('cores = 1\nmemory = "2G"\nmax_attempts = 7')
    config = load_config(path, {"ASPLAND_CORES": "2", "ASPLAND_MEMORY": "3G"}, {"cores": 3})
    assert (config.cores, config.memory, config.max_attempts) == (3, 3 << 30, 7)


@pytest.mark.parametrize(
    ("text", "environment", "cause"),
    [
        ("coers = 2", {}, "unknown key 'coers'; did you mean 'cores'"),
        ("", {"ASPLAND_COERS": "2"}, "ASPLAND_COERS: unknown key"),
        ("cores = 0", {}, "bad value for 'cores'"),
        ('memory = "much"', {}, "not a size"),
        ("cores = ", {}, "not TOML"),
    ],
)
def test_a_wrong_setting_is_an_error(tmp_path, text, environment, cause):
    (path := tmp_path / "c.toml").write_text(text)
    with pytest.raises(ConfigError, match=cause):
        load_config(path, environment, {})


def test_a_home_folder_is_needed_only_for_the_defaults(monkeypatch):
    for name in ("HOME", "XDG_STATE_HOME", "ASPLAND_ENDPOINT"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    places = {"state_dir": "/state", "endpoint": "ipc:///state/s"}
    assert load_config(None, {"ASPLAND_CORES": "3"}, places).cores == 3
    for key, value in places.items():
        with pytest.raises(ConfigError, match="no home folder"):
            load_config(None, {}, {key: value})


def test_the_sample_config_loads_and_every_key_is_documented():
    assert load_config(ROOT / "systemd" / "aspland.toml", {}, {}).socket_access == "group"
    manual = (ROOT / "docs" / "operating.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in manual] == []


def test_a_migration_keeps_the_data_or_changes_nothing():
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        migrate(db)
        with db:
            db.execute("INSERT INTO jobs (job, state, record) VALUES ('j', 'queued', '')")
        step = "ALTER TABLE jobs ADD COLUMN extra TEXT DEFAULT 'x'"
        with pytest.raises(sqlite3.Error):
            migrate(db, [*MIGRATIONS, f"{step}; NONSENSE"])
        migrate(db, [*MIGRATIONS, step])
        assert db.execute("SELECT job, extra FROM jobs").fetchall() == [("j", "x")]
        with pytest.raises(NewerStore):
            migrate(db)


@pytest.mark.parametrize("number", range(1, len(MIGRATIONS) + 1))
def test_a_store_of_each_format_opens_whole(number):
    daemon = Daemon()
    (state := daemon.settings["state_dir"]).mkdir()
    with contextlib.closing(sqlite3.connect(state / "jobs.sqlite")) as db:
        db.executescript((ROOT / "tests" / "stores" / f"format-{number}.sql").read_text())
    daemon.settings["expire_after_days"] = 1e6
    with daemon:
        queued, done = daemon.client.jobs(labels={"format": str(number)})
        assert daemon.client.result(done.job).plan == ["(go 1)", "(go 2)"]
        assert daemon.client.events(done.job)[-1].data.result.cost == 4
        assert daemon.client.wait(queued.job).cost == 6
        certified = daemon.client.jobs(labels={"has": "certificate"})
        assert len(certified) == (number >= 3)
        assert all(daemon.client.result(job.job).certificate for job in certified)


def test_clients_get_past_events_that_a_store_has_lost():
    daemon = Daemon(expire_after_days=1e6)
    (state := daemon.settings["state_dir"]).mkdir()
    with contextlib.closing(sqlite3.connect(state / "jobs.sqlite")) as db:
        db.executescript((ROOT / "tests" / "stores" / "format-2.sql").read_text())
        db.executescript("DELETE FROM events WHERE seq NOT IN (2, 4)")
    with daemon:
        done = daemon.client.jobs()[-1]
        assert [event.seq for event in daemon.client.events(done.job)] == [2, 4]
        watched = list(daemon.client.watch(done.job))
        assert [event.seq for event in watched] == [2, 4, done.seq]
        assert watched[-1].data.result.cost == 4


def test_a_damaged_store_is_named_at_the_start():
    daemon = Daemon()
    (state := daemon.settings["state_dir"]).mkdir()
    (state / "jobs.sqlite").write_text("not a store" * 100)
    ended = subprocess.run(daemon.command, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2 and "Traceback" not in ended.stderr
    assert "the store is damaged" in ended.stderr and "docs/operating.md" in ended.stderr
    assert (state / "jobs.sqlite").read_text() == "not a store" * 100


def test_readiness_watchdog_and_stopping_reach_the_notify_socket(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(60)
        address = "@" + systemd.getsockname()[1:].decode()
        with Daemon({"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "3000000"}) as daemon:
            assert systemd.recv(99) == b"READY=1"
            daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: daemon.log("signal ignored", signal="SIGHUP"))
            daemon.client.submit(lp(PIGEONS), solvers="layered")
            assert [systemd.recv(99), systemd.recv(99)] == [b"WATCHDOG=1"] * 2
            assert daemon.kill(signal.SIGTERM) == 0
            assert b"STOPPING=1" in iter(lambda: systemd.recv(99), None)
            assert daemon.log("daemon stopped", queued=1)
            assert not (daemon.folder / "s").exists()


def test_the_unit_lets_the_daemon_see_who_connects():
    assert not [line for line in UNIT.read_text().splitlines() if line.startswith("PrivateUsers")]


@needs_systemd
def test_the_unit_is_valid_and_hardened(tmp_path):
    check_valid_and_hardened(UNIT, tmp_path)
