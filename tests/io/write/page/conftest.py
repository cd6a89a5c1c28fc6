"""Pages in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

PATIENCE = 120_000
"""Milliseconds. Nothing here is timed, and the machine may be busy."""


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on PATH, so the page was not tested in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, run, tmp_path):
    """visit(*command line, **the browser's settings) -> the page. It must load nothing and log nothing."""
    contexts, strays = [], []

    def visit(*words, **settings):
        path = tmp_path / "page.html"
        if words:
            assert run(*words, "-o", path).code in (0, 4)
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: request.url == path.as_uri() or strays.append(request.url))
        page.on("console", lambda message: strays.append(message.text))
        page.on("pageerror", lambda error: strays.append(str(error)))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not strays
