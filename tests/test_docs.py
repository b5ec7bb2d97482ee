"""Every sh and python block of the manual runs, in order within its page, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, SCENARIOS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def runnable(page, language):
    # The commands that make a virtual environment are the ones that CI itself starts from.
    return "\n".join(block for block in blocks(page, language) if "-m venv" not in block)


@pytest.mark.skipif(not shutil.which("bash"), reason="the manual's commands are written for a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if runnable(page, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    done = subprocess.run(["bash", "-euc", runnable(page, "sh")], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    exec(compile(runnable(page, "python"), str(page), "exec"), {"__name__": "manual"})


def test_the_readme_shows_real_output(command):
    shown = blocks(PAGES[0], "text")
    for name, text in zip(("led_gamma", "led_gamma_resolution"), shown, strict=True):
        printed = command("plan", SCENARIOS / f"{name}.toml").out
        assert [part for part in text.split("…\n") if part not in printed] == []


def anchors(page):
    text = re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)$", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
