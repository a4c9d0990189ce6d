"""Results as HTML: in Jupyter, and as the blocks of the report."""

from functools import cache

import jinja2

from kofn_opt.planning.results import Result
from kofn_opt.report.blocks.any_result import blocks, notes


@cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("kofn_opt.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def to_html(result: Result) -> str:
    page = templates().get_template("notebook.html")
    return page.render(
        name=result._case.name,
        blocks=blocks(result),
        notes=notes(result),
        warnings=getattr(result, "warnings", ()),
    )
