"""Print the built site as one PDF: ``python -m tools.pdf``."""

import argparse
import io
import logging
from pathlib import Path

from playwright.sync_api import Page
from pypdf import PdfReader, PdfWriter
from pypdf.generic import IndirectObject

from tools import browser
from tools.one_page import Entry, join_pages
from tools.site.downloads import FOLDER, PDF, ROOT

# A4 less the margins that print.css sets, in CSS pixels.
TEXT_WIDTH = round((210 - 2 * 20) / 25.4 * 96)
SMALLEST_SCALE = 0.6
# Every formula in the book is typeset as it loads, which is slow on a busy machine.
LOADING_MINUTES = 20

_SHRINK_TO_FIT = """(smallest) => {
  const name = box => `${box.closest("article").id}: ` +
    box.textContent.trim().replace(/\\s+/g, " ").slice(0, 60);
  const tooWide = box => box.scrollWidth > box.clientWidth + 1;
  let wide = [...document.querySelectorAll(
    "article :is(.math, pre, .pst-scrollable-table-container)")].filter(tooWide);
  for (let scale = 0.96; wide.length && scale >= smallest; scale -= 0.04) {
    for (const box of wide) box.style.zoom = scale;
    wide = wide.filter(tooWide);
  }
  const edge = document.documentElement.clientWidth + 1;
  const outside = [...document.querySelectorAll("article :is(p, li, dt, img, table)")]
    .filter(box => box.getBoundingClientRect().right > edge);
  return [...wide, ...outside].map(box => `too wide for the paper: ${name(box)}`);
}"""
_BROKEN_IMAGES = """() => [...document.images].filter(image => !image.naturalWidth)
  .map(image => `missing image: ${image.src}`)"""
_NUMBER_CONTENTS = """(numbers) => {
  for (const link of document.querySelectorAll("#contents a"))
    link.querySelector(".page-number").textContent = numbers[link.hash.slice(1)];
}"""


def print_book(site: Path, target: Path) -> int:
    """Write the PDF and return its number of pages. Refuse to clip anything."""
    book = join_pages(site)
    with browser.serve(site) as address, browser.chromium() as chromium:
        page = chromium.new_page(viewport={"width": TEXT_WIDTH, "height": 1000})
        page.emulate_media(media="print", color_scheme="light")
        url = f"{address}/whole-book.html"
        page.route(url, lambda r: r.fulfill(body=book.html, content_type="text/html"))
        browser.load(page, url, minutes=LOADING_MINUTES)
        problems = page.evaluate(_SHRINK_TO_FIT, SMALLEST_SCALE)
        problems += page.evaluate(_BROKEN_IMAGES) + browser.maths_problems(page)
        if problems:
            raise SystemExit("\n".join(["The PDF was not written:", *problems]))
        # Only a first printing can tell on which page each section falls.
        numbers = _page_numbers(_print(page))
        page.evaluate(_NUMBER_CONTENTS, numbers)
        # pypdf warns, to no purpose, when its copy has more objects than the original.
        logging.getLogger("pypdf._writer").setLevel(logging.ERROR)
        writer = PdfWriter(clone_from=_print(page))
        writer.add_metadata({"/Title": page.title()})
    _add_bookmarks(writer, book.contents, numbers)
    writer.page_mode = "/UseOutlines"
    target.parent.mkdir(parents=True, exist_ok=True)
    writer.write(target)
    return len(writer.pages)


def _print(page: Page) -> PdfReader:
    printed = page.pdf(prefer_css_page_size=True, print_background=True)
    return PdfReader(io.BytesIO(printed))


def _page_numbers(pdf: PdfReader) -> dict[str, int]:
    """Map each anchor that something links to onto its page, counted from one."""
    return {
        name.lstrip("/"): index + 1
        for name, place in pdf.named_destinations.items()
        if (index := pdf.get_destination_page_number(place)) is not None
    }


def _add_bookmarks(
    writer: PdfWriter, contents: list[Entry], numbers: dict[str, int]
) -> None:
    parents: dict[int, IndirectObject] = {}
    for entry in contents:
        parents[entry.level] = writer.add_outline_item(
            title=entry.title,
            page_number=numbers[entry.anchor] - 1,
            parent=parents.get(entry.level - 1),
            is_open=entry.level == 0,
        )


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m tools.pdf", description=__doc__)
    parser.add_argument("site", nargs="?", type=Path, default=ROOT / "_build" / "html")
    site = parser.parse_args().site
    if not (site / "index.html").is_file():
        parser.error(f"there is no built site in {site}: run `make book` first")
    target = site / FOLDER / PDF
    print(f"{print_book(site, target)} pages: {target}")


if __name__ == "__main__":
    main()
