"""A real browser on the dashboard of a real daemon."""

import re

import pytest
from playwright.sync_api import expect

from tests.monitor.web.browser import MARKUP, PHONE, chromium, hover, overflows, visit
from tests.scenarios.harness import free_port, line

PROJECTS = """
[defaults]
debounce = "0s"
target_mtbf = "8h"
build_pattern = 'deployed (?P<build>.+)'
[projects.app]
logs = ["app.log"]
[projects.other]
logs = ["other.log"]
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def start(site, *lines, top=""):
    site.append("app.log", line(0, "INFO"), *lines)
    site.append("other.log", line(0, "INFO"), line(1, "INFO"))
    return site.configure(top + PROJECTS, f"127.0.0.1:{free_port()}").start()


def test_both_pages_follow_the_log(site, browser):
    with visit(browser, start(site).url) as page:
        row = page.get_by_role("row").filter(has_text="app")
        expect(row).to_contain_text("No verdict yet")
        site.append("app.log", line(1, text="disk full"))
        expect(row.locator('[data-label="Failures"]')).to_have_text("1")

        row.get_by_role("link").click()
        expect(page.locator("#headline")).to_contain_text("more without a failure would accept")
        dot = page.locator('#sequential .marks [href="#m-dot"]')
        expect(hover(page, dot)).to_contain_text("ERROR disk full")

        site.append("app.log", *map(line, range(2, 9)))
        expect(page.locator("#failures")).to_have_text("8")
        expect(page.locator("#headline")).to_contain_text("REJECT")
        expect(page).to_have_title(re.compile("^Reject: app"))
        expect(page.locator('#sequential .marks [href="#m-reject"]')).to_have_count(1)
        expect(page.locator("#control .plot")).to_be_visible()

        page.locator("#more-failures summary").click()
        site.append("app.log", line(9, text="the newest"))
        expect(page.locator("#recent")).to_contain_text("the newest")
        expect(page.locator("#more-failures").get_by_text("disk full")).to_be_visible()


def test_markup_and_long_lines_stay_text_on_a_dark_phone(site, browser):
    start(site, line(0.5, "INFO", f"deployed {MARKUP}"), line(1, text="W" * 5000))
    options = {"viewport": PHONE, "color_scheme": "dark", "home": site.url}
    with visit(browser, f"{site.url}projects/app", **options) as page:
        expect(page.locator("#failures")).to_have_text("1")
        site.append("app.log", *(line(hour, text=MARKUP) for hour in range(2, 7)))
        expect(page.locator("#failures")).to_have_text("6")
        for loaded_afresh in (False, True):
            if loaded_afresh:
                page.reload()
            expect(page.locator("#recent")).to_contain_text(MARKUP)
            expect(page.locator("#alerts")).to_contain_text(MARKUP)
            expect(page.locator("h1")).to_contain_text(MARKUP[:40])
            mark = page.locator("#growth .marks use").last
            expect(hover(page, mark)).to_contain_text(MARKUP)
            assert page.locator("main img, main script, #tip img").count() == 0
            assert not overflows(page)
        shade = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert max(map(int, re.findall(r"\d+", shade))) < 50
        page.get_by_text("All projects").click()
        expect(page.locator("#projects")).to_contain_text(MARKUP[:30])
        assert not overflows(page)


def test_the_page_says_when_the_daemon_has_stopped_and_recovers(site, browser):
    start(site, top='token = "open sesame"\n')
    credentials = {"username": "", "password": "open sesame"}
    with visit(browser, site.url, http_credentials=credentials, tolerate="net::ERR_") as page:
        expect(page.locator("#pulse")).to_have_text("Live")
        site.stop()
        expect(page.get_by_role("alert")).to_contain_text("stopped answering")
        expect(page).to_have_title(re.compile("^Offline"))
        site.append("app.log", *map(line, range(1, 7)))
        site.start()
        expect(page.locator("#headline")).to_contain_text("1 of 2 projects needs attention")
        expect(page.get_by_role("alert")).to_be_hidden()
        expect(page).to_have_title(re.compile(r"^\(1\) Projects"))
