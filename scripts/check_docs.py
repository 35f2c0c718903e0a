"""Checks that the docs' links lead somewhere, and that their commands and flags exist."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from doc_tables import ROOT

FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"`([^`\n]+)`")
LINK = re.compile(r"\]\(([^)\s]+)\)")
COMMAND = re.compile(r"(?:^|[|&;(] *)(drgymd?) +([a-z]+)\b([^|&;#>\n]*)", re.MULTILINE)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
# A line of --help that defines a flag, as opposed to one that mentions it.
DEFINED_FLAG = re.compile(r"^ {2,6}(?:-\w, )?(--[a-z][a-z0-9-]*)", re.MULTILINE)
SHIPPED_FILE = re.compile(r"(?<![\w/.])(?:configs|scripts)/[a-z0-9_/.-]+\.(?:toml|py)\b")
# The docs name these flags of pip, SUMO and `python -m drgym.ray` on their own.
FOREIGN_FLAGS = {"--no-deps", "--fcd-output", "--address"}


@cache
def help_text(program: Path, *command: str) -> str:
    return subprocess.check_output([program, *command, "--help"], text=True)


def commands(program: Path) -> list[str]:
    listed = help_text(program).split("Commands:\n")[1].split("\n\n")[0]
    return [name for name in re.findall(r"^  (\S+)", listed, re.MULTILINE) if name != "help"]


def flags(program: Path, command: str) -> set[str]:
    return set(DEFINED_FLAG.findall(help_text(program, command)))


def anchors(page: Path) -> set[str]:
    """The names that GitHub gives to a page's headings."""
    prose = FENCED.sub("", page.read_text(encoding="utf-8"))
    names: set[str] = set()
    for heading in re.findall(r"^#+ (.*)", prose, re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        unique, repeats = name, 0
        while unique in names:
            repeats += 1
            unique = f"{name}-{repeats}"
        names.add(unique)
    return names


def broken_links(page: Path, text: str) -> Iterator[str]:
    for link in LINK.findall(CODE.sub("", FENCED.sub("", text))):
        if re.match(r"https?://", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            yield f"the link {link} leads to no file"
        elif anchor and anchor not in anchors(target):
            yield f"the link {link} leads to no heading"
    for path in SHIPPED_FILE.findall(text):
        if not (ROOT / path).exists():
            yield f"there is no {path}"


def broken_commands(text: str, built: Path) -> Iterator[str]:
    scripts = [code for language, code in FENCED.findall(text) if language == "sh"]
    spans = CODE.findall(FENCED.sub("", text))
    for code in scripts + spans:
        for program, command, rest in COMMAND.findall(code.replace("\\\n", " ")):
            if command not in commands(built / program):
                yield f"{program} has no command {command}"
                continue
            for flag in sorted(set(FLAG.findall(rest)) - flags(built / program, command)):
                yield f"{program} {command} has no flag {flag}"

    known = set(FOREIGN_FLAGS)
    for program in (built / "drgym", built / "drgymd"):
        known.update(*(flags(program, command) for command in commands(program)))
    for span in spans:
        if span.startswith("--"):
            for flag in sorted(set(FLAG.findall(span)) - known):
                yield f"no command has the flag {flag}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("built", type=Path, help="the folder that holds drgym and drgymd")
    built = parser.parse_args().built.resolve()
    listed = subprocess.check_output(["git", "ls-files", "*.md"], cwd=ROOT, text=True)
    faults = []
    for name in listed.splitlines():
        text = (ROOT / name).read_text(encoding="utf-8")
        for fault in (*broken_links(ROOT / name, text), *broken_commands(text, built)):
            faults.append(f"{name}: {fault}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
