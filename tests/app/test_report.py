"""The report, in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright
from samples import BRIBED_PIGEONS, COURIER, LAMPS, chain, cli, eventually, lp

BROWSER = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--disable-quic"])


@pytest.fixture
def show(browser, tmp_path):
    page, troubles = browser.new_page(), []
    page.on(
        "request",
        lambda request: request.url.endswith("report.html") or troubles.append(request.url),
    )
    page.on("console", lambda message: troubles.append(message.text))

    def run(*arguments):
        cli(*arguments, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    yield run
    page.close()
    assert troubles == []


def test_a_solved_job_has_its_charts_plan_and_graph(show):
    page = show("solve", *COURIER, "--report")
    assert page.inner_text("h1") == "Optimal plan, cost 13"
    assert page.locator("ol li").count() == 4
    assert [svg.bounding_box()["height"] > 80 for svg in page.locator("svg").all()] == [True] * 3
    assert "4. unload box harbour" in page.locator("svg").last.text_content()


def test_an_unsolvable_job_shows_its_saturation_rounds(show, tmp_path):
    (problem := tmp_path / "two-lamps.pddl").write_text(
        "(define (problem two) (:domain lamps) (:objects a b) (:init (wired a b))"
        " (:goal (and (lit a) (not (lit b)))))"
    )
    page = show("solve", LAMPS[0], problem, "--solvers", "stepless", "--no-simplify", "--report")
    assert page.inner_text("h1") == "There is no plan"
    page.locator("summary").first.click()
    assert "#2" in page.locator("details").first.inner_text()


def test_a_daemon_s_job_while_it_runs_and_after(show, shared_daemon):
    client = shared_daemon.client
    job = client.submit(lp(BRIBED_PIGEONS), solvers="layered")
    eventually(lambda: client.status(job).cost)
    command = ("report", job, "--endpoint", shared_daemon.endpoint, "-o")
    assert show(*command).inner_text("h1") == "Still under way"
    client.cancel(job)
    page = show(*command)
    assert (page.inner_text("h1"), page.inner_text("ol")) == ("Cancelled", "(bribe)")


def test_a_long_plan_and_a_time_out(show, tmp_path):
    (task := tmp_path / "task.lp").write_text(chain(150).text)
    assert show("solve", task, "--report").locator("ol li").count() == 150
    assert show("solve", task, "--time-limit", 0.01, "--report").inner_text("h1") == "Out of time"


def test_names_stay_text(show, tmp_path):
    name = '"</svg><img src=x> $x^$"'
    (task := tmp_path / "<b>.lp").write_text(f"fluent(g). goal(g). action({name}). add({name},g).")
    page = show("solve", task, "--report")
    assert page.inner_text("ol") == f"({name})"
    assert name in " ".join(page.locator("svg").last.text_content().split())
    assert page.locator("img, b").count() == 0
