"""The documentation site, in a real Chromium."""

import functools
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from browser import chromium
from support import ROOT


@pytest.mark.slow
def test_search_finds_a_docstring_and_nothing_is_fetched_from_outside(tmp_path):
    pytest.importorskip("myst_parser")
    subprocess.run([sys.executable, "-m", "sphinx", "--quiet", ROOT / "docs", tmp_path], check=True)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, chromium() as browser:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, page, urls = f"http://127.0.0.1:{server.server_port}/", browser.new_page(), []
        page.on("request", lambda request: urls.append(request.url))
        page.goto(home, wait_until="networkidle")
        page.get_by_placeholder("Search").fill("from_segments")
        page.keyboard.press("Enter")
        page.locator("a[href$='Problem.from_segments']").first.click()
        page.get_by_text("Where each stroke begins and ends").first.wait_for()
        server.shutdown()
    assert len(urls) > 5 and all(url.startswith(home) for url in urls)
