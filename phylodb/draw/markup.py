"""The templates' environment, which the report and the site share."""

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from phylodb.draw.canvas import PALETTE, inline_svg
from phylodb.posterior.summary import tied_with
from phylodb.version import __version__

MISSING = "–"


def environment(*loaders: BaseLoader) -> Environment:
    """Every value is escaped, and a misspelt name is an error."""
    templates = Environment(
        loader=ChoiceLoader([*loaders, PackageLoader("phylodb.draw")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {"number": number, "percent": percent, "counted": counted}
    templates.filters["tied_with"] = tied_with
    templates.globals |= {"version": __version__, "palette": PALETTE}
    return templates


def picture(svg: str, description: str) -> Markup:
    return Markup(inline_svg(svg, description))


def number(value: float | None) -> str:
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def percent(share: float) -> str:
    """One decimal, but never a rounded 0 or 100."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-9 else f"{share:.1%}"


def counted(amount: int, singular: str, plural: str | None = None) -> str:
    return f"{amount:,} {singular if amount == 1 else plural or singular + 's'}"
