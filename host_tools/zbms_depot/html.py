"""Pages as one self-contained file. Templates extend page.html, and every value in them is escaped."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from zbms import __version__


def render(package: str, template: str, **values: object) -> str:
    """Fill a template from the package's templates folder."""
    return _environment(package).get_template(template).render(values, version=__version__)


@cache
def _environment(package: str) -> Environment:
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("zbms_depot")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
