"""The example scenarios that come with the package."""

from pathlib import Path

from ._errors import InputError
from ._wording.phrases import suggest


def example_paths() -> dict[str, Path]:
    package = Path(__file__).parent
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "_examples" if (package / "_examples").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example_path(name: str) -> Path:
    paths = example_paths()
    path = paths.get(str(name).removesuffix(".toml"))
    if path is None:
        raise InputError(f"There is no example {name!r}. {suggest(name, paths)}")
    return path
