"""From a grammar to tables, and from tables and words to a chart."""
