"""The parts of the site that MkDocs makes as it builds, so that none is kept twice or goes stale.

The home page is the README, the API reference lists `adt_design.__all__`, and the gallery's pictures come from running
its own code. Links are written for the repository, and are moved here to where the site has their targets.
"""

import contextlib
import inspect
import re
import shutil
import tempfile
from pathlib import Path

from mkdocs.structure.files import File

import adt_design

ROOT = Path(__file__).parent.parent
FROM_THE_ROOT = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
# These would inherit the whole interface of Pydantic's models.
MODELS, OWN_MEMBERS = {"Plan", "Group", "Step"}, "    options: { inherited_members: false }\n"
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def on_files(files, config):
    made = {name: (ROOT / source).read_text("utf-8") for name, source in FROM_THE_ROOT.items()}
    # With .txt, a browser shows the file where it would otherwise download it.
    made |= {f"scenarios/{path.name}.txt": path.read_bytes() for path in (ROOT / "scenarios").glob("*.*")}
    made |= draw(files.get_file_from_path("gallery.md").content_string)
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    name = page.file.src_uri
    if name in FROM_THE_ROOT:
        markdown = markdown.replace("](docs/", "](")
    if name == "api.md":
        markdown += api_reference()
    if name == "gallery.md":
        markdown = PYTHON_BLOCK.sub(with_pictures, markdown)
    markdown = re.sub(r"\]\((?:\.\./)?CONTRIBUTING\.md", "](contributing.md", markdown)
    return re.sub(r"\]\((?:\.\./)?((?:\.\./)?scenarios/[^)]+)\)", r"](\1.txt)", markdown)


def draw(gallery):
    """Run the gallery's code, and return the pictures that it saves."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "scenarios", "scenarios")
        exec("\n".join(PYTHON_BLOCK.findall(gallery)), {})
        return {f"gallery/{path.name}": path.read_bytes() for path in Path().glob("*.png")}


def with_pictures(block):
    names = re.findall(r'savefig\("(\w+)\.png"', block[1])
    return block[0] + "".join(
        f"\n\n![The plot that the code above saves as {name}.png](gallery/{name}.png)" for name in names
    )


def api_reference():
    sections = {"Functions": [], "Plots": [], "Classes and types": []}
    for name in adt_design.__all__:
        if not inspect.isfunction(getattr(adt_design, name)):
            title = "Classes and types"
        else:
            title = "Plots" if name.startswith("plot_") else "Functions"
        sections[title].append(f"\n::: adt_design.{name}\n{OWN_MEMBERS if name in MODELS else ''}")
    return "".join(f"\n## {title}\n{''.join(entries)}" for title, entries in sections.items())
