"""Write a page that opens from disk: its styles, scripts and data are all inside it."""

from pathlib import Path
from typing import Any

import jinja2

from audiohelix.common.version import __version__
from audiohelix.report.colours import css, rank_colour
from audiohelix.report.drawing import clock, hertz


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill a file of `templates/`, which extends `base.html`. Every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("audiohelix.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        clock=clock, hertz=hertz, counted=_counted, rank_colour=lambda rank: css(rank_colour(rank))
    )
    page = environment.get_template(template).render(version=__version__, **values)
    path.write_text(page, encoding="utf-8", errors="replace")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
