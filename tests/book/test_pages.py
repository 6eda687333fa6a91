"""Every built page in a real browser."""

import functools
import threading
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from chapter_runs import NOTEBOOKS

pytestmark = pytest.mark.book

PAGES = [f"notebooks/{name}.html" for name in NOTEBOOKS]
PAGES += [
    f"pages/{path.stem}.html" for path in sorted((Path(__file__).parents[2] / "book/pages").glob("*.md"))
]
# The contrast of each kind of text with what lies behind it, as WCAG defines it.
LEAST_CONTRAST = """() => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number);
  const luminance = rgb => [0.2126, 0.7152, 0.0722].reduce((sum, weight, i) => {
    const c = rgb[i] / 255;
    return sum + weight * (c <= 0.03928 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
  }, 0);
  const behind = element => {
    if (!element) return [255, 255, 255];
    const [r, g, b, alpha = 1] = channels(getComputedStyle(element).backgroundColor);
    const under = alpha < 1 ? behind(element.parentElement) : [0, 0, 0];
    return [r, g, b].map((c, i) => alpha * c + (1 - alpha) * under[i]);
  };
  const texts = [...document.querySelectorAll("article :is(p, figcaption, td, th, .wf-verdict, label)")];
  return Math.min(21, ...texts.map(element => {
    const pair = [luminance(channels(getComputedStyle(element).color)), luminance(behind(element))];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  }));
}"""


@pytest.fixture(scope="module")
def address(build):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=build / "html")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.parametrize("path", PAGES)
def test_a_page_works_on_a_phone_in_the_dark(path, browser, address):
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}, color_scheme="dark"), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.goto(address + path)
    if page.locator("article .math").count():
        page.wait_for_function(
            "[...document.querySelectorAll('article .math')].every(m => m.querySelector('mjx-container'))"
        )
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate(
        "[...document.querySelectorAll('article img')].every(img => img.naturalWidth > 0 && img.alt)"
    )
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate(LEAST_CONTRAST) >= 4.5
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    prose = " ".join(page.locator("article section > p").all_inner_texts())
    assert not {"nan", "nan%", "inf"} & set(prose.replace(".", " ").replace(",", " ").split())
    assert "{glue" not in prose

    for explorer in page.locator(".wf-explorer").all():
        seen = set()
        for key in ("Home", "End"):
            explorer.locator("input").press(key)
            seen.add(
                (
                    explorer.locator("img:visible").get_attribute("src"),
                    explorer.locator("output").inner_text(),
                )
            )
        assert all(len(set(kind)) == 2 for kind in zip(*seen, strict=True))
    page.close()
    assert faults == []


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.anchors = set(), {"", "top"}
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        self.targets |= {attributes[name] for name in ("href", "src") if attributes.get(name)}


def test_links_resolve(build):
    pages = {(build / "html" / path).resolve(): Links(build / "html" / path) for path in PAGES}
    for path, links in pages.items():
        for target in (urlsplit(link) for link in links.targets if not urlsplit(link).scheme):
            file = (path.parent / unquote(target.path)).resolve() if target.path else path
            assert file.exists(), (path, target)
            assert file not in pages or target.fragment in pages[file].anchors, (path, target)


def test_attributes_that_share_a_line_keep_their_names(build):
    page = (build / "html/pages/api.html").read_text(encoding="utf-8")
    assert "<strong>at_least, at_most</strong>" in page
