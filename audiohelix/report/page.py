"""Write a page that opens from disk: its styles, scripts and data are all inside it."""

from pathlib import Path
from typing import Any

import jinja2

from audiohelix.common.version import __version__
from audiohelix.report.colours import css, rank_colour
from audiohelix.report.drawing import clock, hertz


def write_page(path: Path, template: str, **values: Any) -> None:
    path.write_bytes(render_page(template, **values))


def render_page(template: str, **values: Any) -> bytes:
    """Fill a file of `templates/`, which extends `base.html`. Every value is escaped."""
    loader = jinja2.PackageLoader("audiohelix.report")
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        clock=clock, hertz=hertz, counted=_counted, rank_colour=lambda rank: css(rank_colour(rank))
    )
    # Scripts and styles hold nothing to fill in, and compiling them takes longer than all the rest.
    environment.globals["verbatim"] = lambda name: loader.get_source(environment, name)[0]
    page = environment.get_template(template).render(version=__version__, **values)
    return page.encode(errors="replace")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
