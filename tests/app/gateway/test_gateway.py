"""The gateway before a real daemon, as scripts and a real browser use it."""

import contextlib
import http.client
import http.server
import json
import shutil
import signal
import socket
import subprocess
import threading

import pytest
from playwright.sync_api import sync_playwright
from samples import COMMAND, COURIER, COURIER_PLAN, PIGEONS, ROOT, eventually, lp
from systemd_units import check_valid_and_hardened

from aspland.cli import main

BROWSER = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
UNIT = ROOT / "systemd" / "aspland-gateway.service"
SOLVE = "/package/aspland/solve"
TASK = {"domain": COURIER[0].read_text(), "problem": COURIER[1].read_text()}
FOR_EDITOR = {"adaptor": "planning_editor_adaptor"}
TOKEN = "a-token-for-the-tests"


class Gateway:
    def __init__(self, folder, endpoint, *flags):
        self._log = folder / "log"
        command = [*COMMAND, "gateway", "--listen=127.0.0.1:0", f"--endpoint={endpoint}", *flags]
        with open(self._log, "w") as log:
            self.process = subprocess.Popen(command, stderr=log)

    def __enter__(self):
        eventually(lambda: self.process.poll() is not None or self.log("gateway ready"))
        assert self.process.poll() is None, self._log.read_text()
        self.url = self.log("gateway ready")[0]["url"]
        self.port = int(self.url.rpartition(":")[2])
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0
        assert not self.log("request failed")

    def log(self, event=None):
        """Parsing fails the test if any line is not JSON."""
        lines = map(json.loads, self._log.read_text().split("\n")[:-1])
        return [line for line in lines if event in (None, line["event"])]

    def ask(self, path, body=None, **headers):
        """The status and the JSON of the reply. With a body it is a POST."""
        data = json.dumps(body) if isinstance(body, dict) else body
        headers = {"content-type": "application/json"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET" if body is None else "POST", path, data, headers)
            reply = connection.getresponse()
            return reply.status, json.load(reply)

    def submit(self, task, path=SOLVE, **headers):
        status, reply = self.ask(path, task, **headers)
        assert status == 200, reply
        return reply["result"]

    def answer(self, check, body=None):
        def ended():
            _, reply = self.ask(check, body)
            return reply["status"] != "PENDING" and reply

        return eventually(ended)


class BlankPage(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<!doctype html><body>")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def origins():
    """One site by two names, of which the gateway allows the first."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as site:
        threading.Thread(target=site.serve_forever, args=[0.01]).start()
        yield [f"http://{host}:{site.server_port}" for host in ("localhost", "127.0.0.1")]
        site.shutdown()


@pytest.fixture(scope="module")
def gateway(shared_daemon, origins, tmp_path_factory):
    flags = [f"--allow-origin={origins[0]}", "--max-size=64K", "--hold=0.05", "--time-limit=100"]
    with Gateway(tmp_path_factory.mktemp("gateway"), shared_daemon.endpoint, *flags) as running:
        yield running


@pytest.fixture(scope="module")
def solved(gateway):
    check = gateway.submit(TASK | {"options": "a field of the client's own"})
    gateway.answer(check)
    return check


@pytest.fixture(scope="module")
def page():
    if BROWSER is None:
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-quic"]
        ).new_page()


def job_of(check):
    return check.removeprefix("/check/").partition("-")[0]


def test_the_packages_are_a_list_of_manifests(gateway):
    _, packages = gateway.ask("/package")
    assert [package["package_name"] for package in packages] == ["aspland", "aspland-anytime"]
    arguments = packages[0]["endpoint"]["services"]["solve"]["args"]
    assert [argument["name"] for argument in arguments] == ["domain", "problem", "time_limit"]
    assert gateway.ask(SOLVE) == (200, packages[0])


def test_a_plan_in_both_forms(gateway, solved, shared_daemon):
    plain = gateway.answer(solved)
    *steps, _, verdict = plain["result"]["output"]["plan"].splitlines()
    assert (verdict.startswith("; optimal, cost"), steps) == (True, COURIER_PLAN)
    assert (plain["status"], plain["result"]["stderr"]) == ("ok", "")
    assert plain["aspland"]["cost"] == plain["aspland"]["lower_bound"]
    assert gateway.answer(solved, b"") == plain
    (plan,) = gateway.answer(solved, FOR_EDITOR)["plans"]
    assert [step["name"] for step in plan["result"]["plan"]] == COURIER_PLAN
    assert shared_daemon.log("job submitted", job=job_of(solved))[0]["time_limit"] == 100


def test_a_job_is_pending_until_it_ends(gateway, shared_daemon):
    domain = """(define (domain d) (:predicates (on ?a ?b ?c ?d ?e ?f))
        (:action set :parameters (?a ?b ?c ?d ?e ?f) :effect (on ?a ?b ?c ?d ?e ?f)))"""
    problem = f"""(define (problem p) (:domain d) (:objects {" ".join(f"o{n}" for n in range(40))})
        (:init) (:goal (forall (?a ?b ?c ?d ?e ?f) (on ?a ?b ?c ?d ?e ?f))))"""
    check = gateway.submit({"domain": domain, "problem": problem, "time_limit": "99"})
    assert gateway.ask(check, FOR_EDITOR) == (200, {"status": "PENDING"})
    shared_daemon.client.cancel(job_of(check))
    assert gateway.answer(check)["result"]["stderr"].startswith("cancelled")
    assert shared_daemon.log("job submitted", job=job_of(check))[0]["time_limit"] == 99


def test_a_logic_program_is_not_run(gateway):
    reply = gateway.answer(gateway.submit(TASK | {"domain": PIGEONS}), FOR_EDITOR)
    assert reply["status"] == "error"
    assert reply["result"]["error"].startswith("invalid: domain.pddl")


def test_it_shows_no_job_but_its_own(gateway, solved, shared_daemon):
    other = shared_daemon.client.submit(lp("no task"))
    job, secret = solved.removeprefix("/check/").split("-")
    label = shared_daemon.client.status(job).labels["gateway"]
    for ticket in (other, job, f"{other}-{secret}", f"{job[:8]}-{secret}", f"{job}-{label}"):
        for path in ("check", "report"):
            assert gateway.ask(f"/{path}/{ticket}") == (404, {"Error": "there is no such job"})
    assert secret not in str(gateway.log()) + str(shared_daemon.log())


@pytest.mark.parametrize(
    ("status", "path", "body", "headers"),
    [
        (400, SOLVE, {"domain": ""}, {}),
        (400, SOLVE, TASK | {"time_limit": 0}, {}),
        (400, SOLVE, TASK | {"domain": "\ud800"}, {}),
        (400, SOLVE, b'{"domain": "\xff", "problem": ""}', {}),
        (400, SOLVE, b'{"more": ' + b"[" * 60_000, {}),
        (400, "/check/1", {"adaptor": "other"}, {}),
        (403, SOLVE, TASK, {"origin": "null"}),
        (404, "/package/lama-first/solve", TASK, {}),
        (413, SOLVE, TASK | {"more": "x" * (1 << 20)}, {}),
        (413, SOLVE, [b" " * 1024] * 65, {}),
        (415, SOLVE, [b" " * (1 << 20)] * 16, {"content_type": "text/plain"}),
        (421, SOLVE, TASK, {"host": "rebound.test"}),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_a_bad_request_makes_no_job(gateway, status, path, body, headers):
    before = gateway.log("job submitted")
    found, reply = gateway.ask(path, body, **headers)
    assert (found, list(reply)) == (status, ["Error"])
    assert gateway.log("job submitted") == before


def test_a_malformed_connection_ends_only_itself(gateway):
    with socket.create_connection(("127.0.0.1", gateway.port)) as connection:
        connection.sendall(
            b"GET /package HTTP/1.1\r\nHost: localhost\r\nUpgrade: h2c\r\nHTTP2-Settings: x\r\n\r\n"
        )
        eventually(lambda: gateway.log("connection dropped"))
    assert gateway.ask("/package")[0] == 200


def test_a_token_guards_submitting_and_a_ticket_works_anywhere(solved, shared_daemon, tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\n")
    flags = [f"--token-file={tmp_path}/token", "--allow-host=planner.test"]
    with Gateway(tmp_path, shared_daemon.endpoint, *flags) as guarded:
        for wrong in ("", TOKEN, f"Bearer {TOKEN}x", "Bearer é"):
            assert guarded.ask(SOLVE, TASK, authorization=wrong)[0] == 401
        empty = {"domain": "", "problem": ""}
        guarded.submit(empty, authorization=f"Bearer {TOKEN}", host="planner.test")
        assert guarded.answer(solved)["aspland"]["status"] == "optimal"
        assert TOKEN not in str(guarded.log())


def test_without_a_daemon_it_says_so(shared_daemon, tmp_path):
    with Gateway(tmp_path, f"{shared_daemon.endpoint}-gone") as alone:
        assert alone.ask(SOLVE, TASK) == (503, {"Error": "the daemon does not answer; try later"})


def test_a_wrong_setting_ends_it(gateway, capfd, tmp_path):
    causes = {
        "--allow-host=planner.test": "needs --token-file",
        f"--token-file={tmp_path}/none": "cannot read",
        "--log-format=json": "cannot listen on 127.0.0.1",
    }
    for flag, cause in causes.items():
        arguments = ["gateway", f"--listen=127.0.0.1:{gateway.port}", flag]
        assert main(arguments) == 2
        assert cause in capfd.readouterr().err


POST = """async ([url, body, mode]) => {
    const headers = {"Content-Type": "application/json"};
    try {
        const reply = await fetch(url, {method: "POST", mode, headers, body: JSON.stringify(body)});
        return reply.type == "opaque" ? "sent" : await reply.json();
    } catch { return "blocked"; }
}"""


def test_a_page_of_an_allowed_origin_submits_and_reads(gateway, origins, page, solved):
    page.goto(origins[0])
    empty = {"domain": "", "problem": ""}
    assert "result" in page.evaluate(POST, [gateway.url + SOLVE, empty, "cors"])
    assert page.evaluate(POST, [gateway.url + solved, FOR_EDITOR, "cors"])["status"] == "ok"
    assert "Error" in page.evaluate(POST, [gateway.url + SOLVE, {}, "cors"])


def test_any_other_page_does_neither(gateway, origins, page, solved):
    before = gateway.log("job submitted")
    page.goto(origins[1])
    assert page.evaluate(POST, [gateway.url + SOLVE, TASK, "cors"]) == "blocked"
    assert page.evaluate(POST, [gateway.url + solved, FOR_EDITOR, "cors"]) == "blocked"
    refused = len(gateway.log("origin refused"))
    assert page.evaluate(POST, [gateway.url + SOLVE, TASK, "no-cors"]) == "sent"
    page.set_content(f'<form method="post" action="{gateway.url}{SOLVE}"><button>go</button>')
    with page.expect_navigation() as navigation:
        page.click("button")
    assert navigation.value.status == 403
    assert len(gateway.log("origin refused")) == refused + 2
    assert gateway.log("job submitted") == before


def test_the_report_shows_a_users_text_as_text(gateway, page):
    check = gateway.submit(TASK | {"problem": "(define (problem p) (:domain d) (<i>x</i>))"})
    page.goto(gateway.url + gateway.answer(check)["aspland"]["report"])
    assert page.inner_text("h1") == "Invalid input"
    assert "<i>x</i>" in page.inner_text("body")
    assert page.locator("i").count() == 0


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="no systemd-analyze")
def test_the_unit_is_valid_and_hardened(tmp_path):
    check_valid_and_hardened(UNIT, tmp_path)
