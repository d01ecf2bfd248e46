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


def test_builds_faults_and_waivers_are_side_by_side(site, browser):
    trace = (
        f'Traceback (most recent call last):\n  File "pay.py", line 3, in pay\nKeyError: {MARKUP}\n'
    )
    old = [line(hour, text="cart is lost") for hour in range(2, 61, 2)]
    new = [line(60.1 + n / 2, text="cannot pay") + trace for n in range(1, 21)]
    site.append(
        "app.log", line(0, "INFO", "deployed 1.0"), *old, line(60.1, "INFO", "deployed 1.1")
    )
    site.append("app.log", *new, line(70.2, "INFO"))
    keys = "against = 'previous'\nincidents = 'off'\nbuild_pattern = 'deployed (?P<build>.+)'"
    site.configure(f"[projects.app]\nlogs = ['app.log']\n{keys}", "127.0.0.1:0").start()
    with visit(browser, site.url) as page:
        expect(page.locator("#headline")).to_contain_text("worse than build 1.0")
        expect(page.locator("#builds tbody th")).to_have_text(["1.1", "1.0"])
        expect(page.locator("#builds td.rate")).to_have_text(["2", "0.5"])
        ours, theirs = (bar.bounding_box() for bar in page.locator("#builds .bar rect").all())
        assert ours["x"] == theirs["x"]
        assert ours["width"] / theirs["width"] == pytest.approx(4, rel=0.02)
        expect(page.locator("#faults-gone")).to_contain_text("cart is lost")

        fault = page.locator("#faults tbody tr")
        expect(fault.locator(".tag")).to_have_text("new")
        expect(fault.locator("td.number")).to_have_text(["20", "0"])
        fault.locator("summary").click()
        expect(fault.locator("pre")).to_contain_text(f"in pay KeyError: {MARKUP}")
        _, *command, _ = fault.locator(".caption code").inner_text().split()
        assert site.command(*command, MARKUP).returncode == 0
        expect(page.locator("#waivers")).to_contain_text(f"{MARKUP} 20 times in this build")
        expect(page.locator("#builds .present td.rate")).to_have_text("0")
        expect(fault.locator("pre")).to_be_visible()
        assert page.locator("main img, main script").count() == 0
        page.set_viewport_size(PHONE)
        assert not overflows(page)


def test_the_work_clock_speaks_in_units_of_work(site, browser):
    site.append("app.log", *(line(n / 60, "INFO", "GET /") for n in range(1500)), line(25))
    keys = "clock = 'work'\nwork_pattern = 'GET'\ntarget_mtbf = 1000"
    site.configure(f"[projects.app]\nlogs = ['app.log']\n{keys}", "127.0.0.1:0").start()
    with visit(browser, site.url) as page:
        expect(page.locator("#exposure")).to_contain_text(re.compile(r"Work done\s+1,50\d units"))
        expect(page.locator("#sequential .axis.below")).to_have_text("Units of work")
        assert "Test time" not in page.locator("main").inner_text()
    metrics = site.get("/metrics")[2]
    assert 'relmon_target_mtbf_work{project="app"} 1000.0' in metrics
    assert "relmon_test_time_seconds{" not in metrics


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
