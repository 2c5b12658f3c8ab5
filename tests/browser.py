"""A page in headless Chromium."""

from contextlib import contextmanager


@contextmanager
def browser_page(chromium):
    """The page, and the addresses that it asks for. No page may log an error."""
    from playwright.sync_api import sync_playwright

    requests, errors = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        yield page, requests
        browser.close()
    assert errors == []
