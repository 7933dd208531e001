"""Checks the manual's links in the folder that is named, or else in the current one. It fetches nothing.

Each link must lead to a file and a heading that exist, the README must list every page, and a page that a source file
names must exist.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

FENCED = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")
PAGE_IN_SOURCE = re.compile(r"\bdocs/[a-z-]+\.md")


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> Iterator[str]:
    for link in LINK.findall(prose(page)):
        if "://" in link:
            continue
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists():
            yield f"{link} leads to no file"
        elif anchor and anchor not in anchors(target):
            yield f"{link} leads to no heading"


def faults(root: Path) -> Iterator[str]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=root, text=True).split("\0")
    listed = LINK.findall(prose(root / "README.md"))
    for name in names:
        path = root / name
        if not path.is_file():
            continue
        if path.suffix == ".md":
            yield from (f"{name}: {fault}" for fault in broken_links(path))
            if name.startswith("docs/") and name not in listed:
                yield f"{name}: the README does not list it"
        for page in PAGE_IN_SOURCE.findall(path.read_text(errors="replace")):
            if not (root / page).exists():
                yield f"{name}: {page} does not exist"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(*sys.argv[1:]))) or 0)
