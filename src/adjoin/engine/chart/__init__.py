"""The columns of a chart, and the scratch space in which they are built."""
