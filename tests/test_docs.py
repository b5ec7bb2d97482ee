"""The manual is true: its code runs, the output that it shows is real, and its links lead somewhere.

The `sh` and `python` blocks of a page run in order, in a folder that holds only `scenarios`. A line of `sh` calls
`adt-design` or `python`, with an optional `> FILE`. Both run in this process, which saves starting Python again.
A `text` block shows the latest output of an `sh` block, with a line `…` for each part that is left out.
"""

import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, SCENARIOS

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", *MANUAL]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def calls(block):
    """The words of each call in a block of `sh`, and the file that its output goes to, or None."""
    for line in block.replace("\\\n", " ").splitlines():
        # CI itself starts from the lines that make a virtual environment, so only their call of the command is run.
        if "-m venv" in line:
            line = "".join(re.findall(r"bin/(adt-design .*)", line))
        if words := shlex.split(line, comments=True):
            yield (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)


def unwrapped(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.calibrated
@each([page for page in PAGES if {"sh", "python"} & {language for language, _ in blocks(page)}])
def test_the_code_runs_and_prints_what_is_shown(page, command, tmp_path, monkeypatch):
    def run(block):
        for (program, *arguments), file in calls(block):
            if program == "python":
                monkeypatch.setattr(sys, "argv", arguments)
                runpy.run_path(arguments[0], run_name="__main__")
                continue
            assert program == "adt-design"
            done = command(*arguments)
            assert done.status == 0, done.err
            if file:
                Path(file).write_text(done.out, encoding="utf-8")
            else:
                yield done.out

    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    printed, names = "", {"__name__": "manual"}
    for language, block in blocks(page):
        if language == "sh":
            printed = "".join(run(block)) or printed
        elif language == "python":
            exec(compile(block, str(page), "exec"), names)
        elif language == "text":
            missing = [part for part in block.split("…\n") if unwrapped(part) not in unwrapped(printed)]
            assert not missing, f"{page.name} should show parts of:\n{printed}"


@each(PAGES)
def test_the_toml_is_valid(page):
    for language, block in blocks(page):
        if language == "toml":
            tomllib.loads(block)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = README.read_text(encoding="utf-8")
    assert [page.name for page in MANUAL if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_workflow_runs_the_test_commands_of_the_readme():
    commands = re.findall(r"^python3? -m venv .*pytest.*$", README.read_text(encoding="utf-8"), re.MULTILINE)
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text(encoding="utf-8")
    assert len(commands) == 2
    assert [command for command in commands if command not in workflow] == []
