"""The other ways of writing a token. Treebanks and their users seldom agree on punctuation."""

from adjoin.grammar.trees import escape_word

_ROWS = (
    ("(", "-LRB-", "-lrb-"),
    (")", "-RRB-", "-rrb-"),
    ("[", "-LSB-", "-LRB-"),
    ("]", "-RSB-", "-RRB-"),
    ("{", "-LCB-", "-LRB-"),
    ("}", "-RCB-", "-RRB-"),
    ("``", "“", '"', "„", "«"),
    ("''", "”", '"', "»"),
    ("`", "‘", "'"),
    ("--", "—", "–"),
    ("-", "‐", "‑"),
    ("...", "…"),
)
_OTHERS = {spelling: row for row in reversed(_ROWS) for spelling in row}


def spellings(word: str) -> tuple[str, ...]:
    """The word, and then how else a treebank may write it, the closest first."""
    apostrophes = word.replace("’", "'"), word.replace("'", "’")
    return word, *apostrophes, *_OTHERS.get(word, ()), escape_word(word), word.replace("_", " ")
