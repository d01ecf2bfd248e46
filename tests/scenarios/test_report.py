"""`analyze --html`, opened as a file in a real browser."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.monitor.web.browser import MARKUP, PHONE, chromium, hover, overflows, visit
from tests.scenarios.harness import ROOT, line, relmon


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def report(folder, *arguments):
    done = relmon("analyze", *arguments, "--html", folder / "report.html")
    assert done.returncode == 0, done.stderr
    return (folder / "report.html").as_uri()


def test_a_report_of_a_log_stands_alone_and_keeps_markup_as_text(tmp_path, browser):
    log = tmp_path / "<i>app.log"
    log.write_text(line(0, "INFO") + "".join(line(n, text=MARKUP) for n in range(1, 13)))
    url = report(tmp_path, log, "--target-mtbf", "8h", "--ratio", "3", "--ignore", "<b>")
    with visit(browser, url) as page:
        expect(page.locator("#headline")).to_contain_text("REJECT")
        expect(page.locator("h1")).to_have_text("<i>app.log")
        expect(page.locator("#recent")).to_contain_text(MARKUP)
        expect(page.locator("#inputs")).to_contain_text("ratio 3.0")
        expect(page.locator("#inputs")).to_contain_text("ignore <b>")
        expect(hover(page, page.locator("#control .marks use").last)).to_contain_text(MARKUP)
        assert page.locator("main img, main script, main i").count() == 0
    with visit(browser, url, java_script_enabled=False, viewport=PHONE) as page:
        for section in ("sequential", "control", "growth"):
            expect(page.locator(f"#{section} .marks use").first).to_be_visible()
        expect(page.locator("#growth .marks title").last).to_contain_text(MARKUP)
        assert not overflows(page)


def test_the_readmes_comparison_of_the_sample_logs(tmp_path, browser):
    command = re.search(r"relmon (compare examples/\S+ \S+)", (ROOT / "README.md").read_text())
    done = relmon(*command[1].split(), "--gate", "--html", tmp_path / "report.html", cwd=ROOT)
    assert done.returncode == 1 and done.stdout.startswith("Verdict: worse.")
    with visit(browser, (tmp_path / "report.html").as_uri()) as page:
        expect(page.locator("#comparison h2")).to_contain_text("Worse")
        expect(page.locator("#faults-new")).to_contain_text("KeyError")
        expect(page.locator("#faults-gone")).to_contain_text("index is locked")
        old, new = map(float, page.locator("#comparison td.rate").all_text_contents())
        assert new > 3 * old


def test_the_published_rules_are_drawn_with_their_cautions(tmp_path, browser):
    published = json.loads((ROOT / "tests" / "data" / "published.json").read_text())
    paper = published["log_power_sprt"]["xie"]
    url = report(
        tmp_path,
        ROOT / "monitor" / "data" / "xie.csv",
        *("--model", "log-power", "--params", f"a={paper['a']},b={paper['b']}"),
        *("--sprt", "published", "--delta", paper["delta"], "--chart", "published"),
    )
    with visit(browser, url) as page:
        expect(page.locator("#standing")).to_contain_text("alpha and beta are not its error rates")
        expect(page.locator("#control")).to_contain_text("false signals")
        expect(page.locator("#control .marks use")).to_have_count(29)
        verdict = page.locator('#sequential .marks [href="#m-reject"]')
        expect(hover(page, verdict)).to_contain_text(f"Failure {paper['at_failure']}, at 134.1")
        cells = [float(text) for text in page.locator("#rows td").all_text_contents()]
        assert cells == pytest.approx([cell for row in paper["rows"] for cell in row], abs=1e-3)
