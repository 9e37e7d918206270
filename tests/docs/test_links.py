"""The manual's links lead somewhere, and the files that it and the source name exist."""

import re

import pytest

from tests.harness import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FOLDERS = "strikebook", "shard", "router", "marketdata", "cluster", "tools", "tests", "deploy", "docs"


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_links_and_paths_exist(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    # A path after "as" is one that the reader is told to create.
    named = re.findall(rf"(?<! as )`((?:{'|'.join(FOLDERS)})/[\w/.-]*)`", prose(page))
    assert broken + [path for path in named if not (ROOT / path).exists()] == []


def test_every_page_is_in_the_manuals_contents():
    contents = ROOT / "docs/README.md"
    listed = {(contents.parent / path).resolve() for path in re.findall(r"\]\(([^)#]+)", contents.read_text())}
    assert [page for page in ROOT.glob("docs/**/*.md") if page not in listed and page != contents] == []


def test_the_pages_that_the_source_names_exist():
    files = [path for folder in FOLDERS[:-3] for path in (ROOT / folder).rglob("*.py")]
    files += [path for path in (ROOT / "deploy").rglob("*") if path.is_file() and path.suffix != ".pyc"]
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
