"""Opening a report in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="the report's test needs `chromium`")
PHONE, DESKTOP = 375, 1280


@contextmanager
def opened(report, folder, width):
    """The page, loaded from a lone copy. It must stay free of errors and of requests."""
    alone = shutil.copy(report, folder / "sent.html")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url == alone.as_uri() or faults.append(r.url))
        page.goto(alone.as_uri())
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert widths
        assert min(widths) > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page
        browser.close()
    assert faults == []
