"""Serve the built site from a sub-path of localhost, to a Chromium that can reach nothing else."""

import json
import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from bookbuild import lite, notebooks

pytest.register_assert_rewrite("tests.site.lab")

PREFIX = "/owner/project/"
BROWSERS = ["chromium", "chromium-browser", "google-chrome"]


class Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        for prefix, folder in [(PREFIX, notebooks.SITE), ("/pyodide/", os.getenv("BOOK_PYODIDE"))]:
            if folder and path.startswith(prefix):
                self.directory = str(folder)
                return super().translate_path(path.removeprefix(prefix))
        return str(notebooks.SITE / "outside-the-sub-path")

    def do_GET(self):
        if urlsplit(self.path).path != f"{PREFIX}lite/jupyter-lite.json":
            return super().do_GET()
        # The one change to the site: Python comes from the local copy, not from its CDN.
        settings = Path(self.translate_path(self.path)).read_text(encoding="utf-8")
        local = f"http://{self.headers['Host']}/pyodide/pyodide.js"
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(settings.replace(json.dumps(lite.RUNTIME), json.dumps(local)).encode())

    def log_message(self, *_):
        pass


def missing(reason):
    (pytest.fail if os.getenv("BOOK_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def site():
    if not (notebooks.SITE / "index.html").exists():
        missing("the site is not built: run make book")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        server.shutdown()


# Not for the whole session: while Playwright is open, its event loop gets in nbclient's way.
@pytest.fixture(scope="module")
def browser():
    program = os.getenv("BOOK_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not program:
        missing("no browser found, so the site is untested: install Chromium or set BOOK_BROWSER")
    with sync_playwright() as playwright:
        # Unlike a route, this also holds for workers.
        only_localhost = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = playwright.chromium.launch(executable_path=program, args=[only_localhost])
        yield chromium
        chromium.close()


class Visit:
    """A page in a new profile, with a record of what it fetched and what went wrong."""

    def __init__(self, browser, site, **options):
        self.site = site
        self.context = browser.new_context(**options)
        self.context.set_default_timeout(60_000)
        self.page = self.context.new_page()
        self.responses, self.requests, self.problems = [], [], []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.context.on("response", lambda response: self.responses.append(response))
        self.context.on("requestfailed", lambda request: self.problems.append(request.url))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", lambda x: x.type == "error" and self.problems.append(x.text))

    def open(self, path):
        self.page.goto(self.site + path)
        self.page.evaluate("window.MathJax?.startup?.promise")
        self.page.evaluate("document.fonts.ready.then(() => null)")
        return self.page

    def elsewhere(self):
        host = urlsplit(self.site).netloc
        return [u for u in self.requests if u.startswith("http") and urlsplit(u).netloc != host]


@pytest.fixture(scope="module")
def visit(browser, site):
    return lambda **options: Visit(browser, site, **options)
