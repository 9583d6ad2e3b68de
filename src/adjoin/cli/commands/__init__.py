"""One module a command, named after it.

A module's docstring is its help. It defines `add_arguments(parser)` and
`run(args) -> int`. Anything slow is imported inside `run`, so that `--help` answers at once.
"""
