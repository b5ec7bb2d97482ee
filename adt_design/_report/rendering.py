"""What the page of a plan and the page of a fit share: templates, pictures, and parts that could not be made."""

import base64
import io
import logging
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from .. import __version__
from .._display import printable
from .._errors import InputError, NoPlanError, finding_of

_LOG = logging.getLogger("adt_design")


def render(template: str, **variables: Any) -> str:
    here = Path(__file__).parent
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([here / "page", here / "analysis"]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return printable(templates.get_template(template).render(**variables, version=__version__))


def note_failure(failures: dict[str, str], heading: str, error: Exception) -> None:
    foreseen = isinstance(error, InputError | NoPlanError)
    failures[heading] = finding_of(error) if foreseen else f"{type(error).__name__}: {error}"
    _LOG.warning('The report lacks "%s". %s', heading, failures[heading])


def data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def picture_address(figure: Figure) -> str:
    """As an image, an SVG can run no script, load nothing, and share no style or id with the page."""
    picture = io.StringIO()
    figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return data_address("image/svg+xml", picture.getvalue())
