"""How the classes of any layer show themselves in Jupyter, without depending on `display/`.

A class sets `_repr_html_ = as_html`, and `display/notebook.py` has the view for it. The package's
`__init__`, which stands above both, joins the two.
"""

from collections.abc import Callable

renderer: Callable[[object], str | None] | None = None


def as_html(thing: object) -> str | None:
    """The HTML that Jupyter shows."""
    return renderer(thing) if renderer else None
