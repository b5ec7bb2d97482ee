"""The example scenarios that come with the package."""

from pathlib import Path

from ._errors import InputError
from ._wording import commands as say


def example_paths() -> dict[str, Path]:
    package = Path(__file__).parent
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "_examples" if (package / "_examples").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example_path(name: str) -> Path:
    paths = example_paths()
    path = paths.get(str(name).removesuffix(".toml"))
    if path is None:
        raise InputError(say.no_such_example(name, list(paths)))
    return path
