"""The front page in a real browser, and Snakemake's own report."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import creditcycles as cc

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture
def page(built):
    """At a phone's width. Any console error, or any request that is not for a file, fails the test."""
    if not BROWSER:
        pytest.skip("chromium is not installed")
    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.goto((built.results / "index.html").as_uri())
        yield page
        browser.close()
    assert trouble == []


def open_all(page):
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")


def test_it_opens_with_each_papers_answer_in_the_readmes_order(page, built):
    assert page.locator("main > section").evaluate_all("all => all.map((x) => x.id)")[:2] == [
        "pintus_wen",
        "cao_alvira",
    ]
    peak = float(cc.load("pintus_wen", path=built.folder)["simulation"]["amplification"])
    assert f"{peak:+.2f}%" in page.locator("#pintus_wen .answer").inner_text()
    assert page.locator("#pintus_wen img:visible").count() == 1 and not page.locator("table:visible").count()
    page.click("#cao_alvira .replication a")
    assert set(page.locator("#scores tbody tr:visible").evaluate_all("all => all.map((x) => x.dataset.paper)")) == {
        "cao_alvira"
    }


def test_it_fits_a_phone_and_every_link_leads_to_a_file(page, built):
    open_all(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    links = page.eval_on_selector_all(
        "[src], [href]", "all => all.map((x) => x.getAttribute('src') ?? x.getAttribute('href'))"
    )
    files = [link for link in links if not link.startswith(("#", "data:"))]
    assert len(files) > 80
    assert [link for link in files if not (built.results / link).is_file()] == []


def test_the_scorecard_filters_by_keyboard(page):
    open_all(page)
    page.focus("#filter-verdict")
    page.keyboard.type("differs")
    assert set(page.locator("#scores tbody tr:visible .verdict").all_inner_texts()) == {"differs"}
    page.keyboard.press("Tab")
    page.keyboard.type("equation (38)")
    assert page.locator("#scores tbody tr:visible").count() == 1


def test_each_slider_redraws_its_charts_and_a_gap_says_why(page):
    open_all(page)
    for sweep in page.locator(".sweep").all():
        for slider in sweep.locator("input").all():
            before = sweep.locator(".charts").inner_html()
            slider.press("ArrowRight")
            assert sweep.locator(".charts").inner_html() != before
    usury = page.locator("#cao_alvira .sweep")
    usury.locator("input").press("Home")
    assert "No equilibrium (no steady state)" in usury.locator(".status").inner_text()


def test_the_workflow_passes_lint_and_its_report_has_captions(farmers):
    assert "good condition" in farmers.snakemake("--lint")
    farmers.snakemake("--report", "report.html")
    assert "The main results by " in (farmers.folder / "report.html").read_text(encoding="utf-8")
