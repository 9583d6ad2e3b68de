"""Pictures, plots and notebook views."""


def notebook_view(thing: object) -> str | None:
    """The HTML that Jupyter shows. The views are slow to import, so they wait for this call."""
    from adjoin.display.notebook import view

    return view(thing)
