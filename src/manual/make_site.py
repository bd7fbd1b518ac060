"""Builds the manual into a site with MkDocs, and fails if a link in it is broken.

usage: make_site.py FOLDER    writes FOLDER/site, from the pages that it collects in FOLDER/pages

The pages keep their places in the repository, so the same links serve the site and the plain Markdown.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from c_reference import page_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
INDEX = Path("docs/README.md")
HEADERS = Path("include/ibs")
LINK = re.compile(r"\]\(([^):#\s]+)")

Entries = list[dict[str, str]]


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def collect_headers(pages: Path) -> Entries:
    entries = []
    for header in sorted((ROOT / HEADERS).glob("*.h")):
        name, place = f"ibs/{header.name}", f"{HEADERS / header.name}.md"
        if page := page_of(name, header.read_text(encoding="utf-8")):
            write(pages / place, page)
            entries.append({name: place})
    return entries


def collect_page(place: Path, pages: Path) -> None:
    """A source file that the page links to becomes a page too, since a browser would only offer to save it."""
    def redirect(link: re.Match[str]) -> str:
        linked = Path(os.path.normpath(place.parent / link[1]))
        if linked.parts[0] in ("docs", "..") or linked.suffix == ".md" or not (ROOT / linked).is_file():
            return link[0]
        listing = pages / f"{linked}.md"
        if not listing.exists():
            write(listing, f"# {linked}\n\n````\n{(ROOT / linked).read_text(encoding='utf-8')}````\n")
        return f"{link[0]}.md"

    write(pages / place, LINK.sub(redirect, (ROOT / place).read_text(encoding="utf-8")))


def contents() -> dict[str, Entries]:
    """The index's headings, each with the pages that its list items begin with."""
    groups = {}
    for section in (ROOT / INDEX).read_text(encoding="utf-8").split("\n## ")[1:]:
        items = re.findall(r"^- \[(.*?)\]\((.*?)\)", section, re.MULTILINE)
        groups[section.partition("\n")[0]] = [{title: f"{INDEX.parent}/{link}"} for title, link in items]
    return groups


class Html(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors |= {value for name, value in attrs if name == "id" and value}
        self.links += [value for name, value in attrs if name in ("href", "src") and value]


def broken_links(site: Path) -> Iterator[str]:
    """MkDocs checks only that a page exists, and not the anchor in it."""
    parsed = {path: Html(path) for path in site.rglob("*.html") if path.name != "404.html"}
    for path, page in parsed.items():
        for link in map(urlsplit, page.links):
            if link.scheme:
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if not target.exists() or (target in parsed and unquote(link.fragment) not in parsed[target].anchors):
                yield f"{path.relative_to(site)}: the link to {link.geturl()} is broken"


def main() -> int:
    folder = Path(sys.argv[1]).resolve()
    pages = folder / "pages"
    shutil.rmtree(pages, ignore_errors=True)
    shutil.copytree(ROOT / "docs", pages / "docs")
    shutil.copy(HERE / "manual.css", pages)
    groups = contents() | {"C reference": collect_headers(pages)}
    listed = {place for entries in groups.values() for entry in entries for place in entry.values()}
    manual = [path.relative_to(ROOT) for path in sorted((ROOT / "docs").rglob("*.md"))]
    faults = [f"{place} is not in the index, {INDEX}" for place in manual if str(place) not in listed | {str(INDEX)}]
    for place in [Path("README.md"), *manual]:
        collect_page(place, pages)

    nav = [{"Home": "README.md"}, {"Contents": str(INDEX)}, *({title: entries} for title, entries in groups.items())]
    settings = (HERE / "mkdocs.yml").read_text(encoding="utf-8")
    write(folder / "mkdocs.yml", f"{settings}docs_dir: pages\nnav: {json.dumps(nav, ensure_ascii=False)}\n")
    mkdocs = subprocess.run(["mkdocs", "build", "--strict"], cwd=folder, stderr=subprocess.PIPE, encoding="utf-8",
                            check=False)
    faults += [mkdocs.stderr] if mkdocs.returncode else broken_links(folder / "site")
    print(*faults or [f"The manual is in {folder / 'site'}"], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
