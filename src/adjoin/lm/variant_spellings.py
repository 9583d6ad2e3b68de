"""The other ways of writing a token. Treebanks and their users seldom agree on punctuation."""

from adjoin.grammar.trees import escape_word

# Each row holds ways of writing one mark. A way that is in two rows takes after the first.
_SAME_MARK = (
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
_VARIANTS = {spelling: row for row in reversed(_SAME_MARK) for spelling in row}


def spellings(word: str) -> tuple[str, ...]:
    """The word, and then how else a treebank may write it, the closest first."""
    apostrophes = word.replace("’", "'"), word.replace("'", "’")
    return word, *apostrophes, *_VARIANTS.get(word, ()), escape_word(word), word.replace("_", " ")
