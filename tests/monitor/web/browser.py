"""Headless Chromium, and pages that fail a test by complaining or by asking another host."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.programs import program

MARKUP = '</title></svg><img src=x onerror="alert(1)"><script>alert(2)</script> {{7*7}} &amp;'
PHONE = {"width": 360, "height": 740}
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]


@contextmanager
def chromium():
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def visit(browser, url, *, home=None, tolerate=None, **options):
    """Every request must start with `home`. Console messages that hold `tolerate` are expected."""
    complaints, requests = [], []
    with browser.new_context(**options) as context:
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append("a dialog opened"), dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        yield page
    assert [text for text in complaints if not (tolerate and tolerate in text)] == []
    assert [each for each in requests if not each.startswith(home or url)] == []


def hover(page, mark):
    """Points at a mark of a plot, and gives the tooltip."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator("#tip")


def overflows(page):
    page.wait_for_load_state()  # Text can be found before the style sheet has arrived.
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
