"""The docs name only pages, headings, files, commands and options that exist."""

import re

import pytest

from tests.building import ROOT
from tests.release import surface

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("data/*.md"), *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.fixture(scope="module")
def commands():
    return surface.commands()


@pytest.fixture(scope="module")
def sources():
    folders = ("pwvcore", "pages", "tests", "benchmarks", "docs")
    paths = [ROOT / "app.py", *(p for name in folders for p in ROOT.glob(f"{name}/**/*.py"))]
    return "\n".join(f"/{path.relative_to(ROOT).as_posix()}" for path in paths) + "\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_what_a_page_names_exists(page, commands, sources):
    text, missing = page.read_text("utf-8"), []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            missing.append(link)
    files = re.findall(r"`([a-z_/]+/[a-z_0-9]+\.py)`", text)
    modules = re.findall(r"-m ((?:benchmarks|docs|tests)\.[\w.]+)", text)
    files += [f"{module.replace('.', '/')}.py" for module in modules]
    missing += [file for file in files if f"/{file}\n" not in sources]
    for name, rest in re.findall(r"(?m)(?:^|`)pwv ([a-z]+)([^`#\n]*)", text):
        flags = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", rest)
        known = {"--help", *commands[name]["options"]}
        missing += [f"pwv {name} {flag}" for flag in flags if flag not in known]
    assert missing == []
