"""Serve a built site on loopback and open its pages in the Chromium on PATH."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

NO_CHROMIUM = "Chromium was not found: put it on PATH, or set CHROMIUM to its path."
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# This list replaces Playwright's, so it repeats the names that matter here.
_FEATURES_OFF = (
    *("AimEnabled", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying"),
    *("OptimizationHints", "PreconnectToSearch", "Translate"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose"),
    *("HttpsUpgrades", "PaintHolding"),
    # Every window would load two pages of its own, for an address bar that nobody sees.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup"),
    # Every page would get a new frame to be drawn in.
    "RenderDocument",
)
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    f"--disable-features={','.join(_FEATURES_OFF)}",
    # No name resolves, so neither a page nor the browser can reach another machine.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)

_SETTLE = """async () => {
  await window.MathJax?.startup?.promise;
  document.body.getBoundingClientRect();  // a layout, which starts the fonts loading
  await document.fonts.ready;
  await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""

_MATHS_PROBLEMS = r"""() => {
  const problems = [...document.querySelectorAll("mjx-merror")].map(
    error => `MathJax error: ${error.dataset.mjxError}`);
  const notProse = "pre, code, script, noscript, style, mjx-container";
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (text.parentElement.closest(notProse)) continue;
    if (/\$|\\[a-zA-Z]{2,}|\\[(\[]|[_^]\{/.test(text.data))
      problems.push(`raw TeX: ${text.data.trim().slice(0, 120)}`);
  }
  return problems;
}"""


def find_chromium() -> str | None:
    """Return the path of the browser named by ``CHROMIUM``, or of one on PATH."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    """Run a headless Chromium, with any further flags."""
    path = find_chromium()
    if path is None:
        raise SystemExit(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS + flags)
        try:
            yield browser
        finally:
            browser.close()


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass

    def end_headers(self) -> None:
        # The pages share their scripts, styles and fonts, so one request is enough.
        if self.path.startswith("/_static/"):
            self.send_header("Cache-Control", "max-age=3600")
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was closed while it was loading
            super().handle()


class _Server(ThreadingHTTPServer):
    request_queue_size = 64  # a page asks for dozens of files at once


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on a free loopback port, and yield its address."""
    handler = partial(_QuietHandler, directory=str(folder))
    with _Server(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def settle(page: Page) -> None:
    """Wait until the maths is typeset, the fonts have come and the page is drawn."""
    page.evaluate(_SETTLE)


def load(page: Page, url: str, *, minutes: float = 2) -> None:
    """Go to a page and wait until it is ready to read."""
    page.goto(url, timeout=minutes * 60_000)
    settle(page)


def unfold(page: Page, selector: str = "article details") -> None:
    """Open the folded parts of a page."""
    page.eval_on_selector_all(selector, "folds => folds.forEach(f => f.open = true)")
    settle(page)


def maths_problems(page: Page) -> list[str]:
    """Describe each formula that MathJax refused, and any TeX that it never saw."""
    return page.evaluate(_MATHS_PROBLEMS)
