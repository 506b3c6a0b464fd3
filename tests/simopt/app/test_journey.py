"""One whole journey in a real browser. It needs Playwright and Chromium, which .ci/run installs."""

import os
import shlex
import shutil
import subprocess
import sys

import psutil
import pytest

from simopt.cli import main

pytestmark = pytest.mark.browser

MARKDOWN = "**a** $b$ :smile: <i>c</i> ![d](/d.png)"
# The test holds the model back with files, so that nothing depends on the machine's speed.
HELD_BACK = (
    "import os, time; time.sleep(0.2 * os.path.exists('slow')); "
    "os.path.exists('hang') and (open('hanging', 'w').close(), time.sleep(600))"
)
PATIENCE = 120_000  # milliseconds


@pytest.fixture
def served(model, folder):
    path = folder / model(extra=HELD_BACK)
    path.write_text(path.read_text().replace("per h", MARKDOWN))
    line = [sys.executable, "-m", "simopt", "app", path.name, "--no-browser", "--port", "0"]
    environment = os.environ | {"STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true"}
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.terminate()


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = chromium.new_context(viewport={"width": 1366, "height": 1000})
        context.set_default_timeout(PATIENCE)
        yield context
        chromium.close()


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def see(page, words):
    page.get_by_text(words).first.wait_for()


def go(page, view):
    page.locator(".st-key-view").get_by_text(view).click()


def enter(page, label, value):
    page.get_by_label(label).fill(value)
    page.get_by_label(label).press("Enter")


def test_from_the_command_to_the_report(served, browser, folder):
    process, address = served
    elsewhere = []
    browser.route(
        lambda url: not url.startswith(address) or url.endswith("d.png"),
        lambda route: (elsewhere.append(route.request.url), route.abort()),
    )
    page = browser.new_page()
    page.goto(address)
    see(page, f"rate ({MARKDOWN})")

    click(page, "Try this plan")
    see(page, "This plan is shown to meet the target.")
    click(page, "Keep it to compare")
    see(page, "kept as “Today”")
    enter(page, "rate (", "0.9")
    see(page, "about the plan as it was")
    click(page, "Try this plan")
    see(page, "This plan misses wait <= 0.5.")
    enter(page, "A name for this plan", MARKDOWN)
    click(page, "Keep it to compare")
    see(page, f"kept as “{MARKDOWN}”")
    click(page, "Put the assumptions back")
    see(page, "about the plan as it was")

    go(page, "Compare")
    click(page, "Compare the cases")
    see(page, 'The target is met in "Today".')
    page.wait_for_function("document.querySelector('.answer figure img')?.naturalWidth > 0")
    go(page, "Take it away")
    with page.expect_download() as table:
        click(page, "The table (CSV)")
    command = shlex.split(page.locator("pre code").inner_text())
    assert main([*command[1:], "--csv", "again.csv"]) == 0
    assert table.value.path().read_bytes() == (folder / "again.csv").read_bytes()

    (folder / "slow").touch()
    go(page, "Find the best")
    click(page, "Start the search")
    see(page, "Best so far")
    page.reload()
    see(page, "Best so far")
    other = browser.new_page()
    other.goto(address)
    see(other, "Set a plan, and try it")
    page.bring_to_front()
    click(page, "Stop")
    see(page, "The search has stopped.")
    (folder / "slow").unlink()
    see(page, "You stopped the search early")
    enter(page, "Budget (runs", "200")
    click(page, "Go on for 200 more runs")
    page.get_by_text("You stopped the search early").wait_for(state="detached")
    see(page, "Against today")
    go(page, "Take it away")
    see(page, "This search was stopped")
    with page.expect_download() as report:
        click(page, "The report")
    assert "Against today" in report.value.path().read_text(encoding="utf-8")
    assert elsewhere == []

    (folder / "hang").touch()
    go(page, "Find the best")
    click(page, "Try the recommended plan")
    see(page, "Stop at once")
    while not (folder / "hanging").exists():
        assert page.get_by_text("Stop at once").count()
    family = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    assert process.wait() == 143
    _, left = psutil.wait_procs(family, timeout=5)
    assert len(family) == 2 and all(own.status() == psutil.STATUS_ZOMBIE for own in left)
