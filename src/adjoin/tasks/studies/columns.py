"""What the names of a study's columns suggest. These guesses only lead to messages."""

import re

from adjoin.formats.corpora.table import Table

_NUMBERED = r"(?:id|n|no|nr|num|number|index|idx)"
ITEM = re.compile(rf"(?:item|story|sent|sentence|passage|paragraph|stimulus|text){_NUMBERED}?")
TRIAL = re.compile(rf"trial{_NUMBERED}?")
CONDITION = re.compile(r"cond|condition|version")
READER = re.compile(rf"(?:subj|subject|sub|participant|pp|reader|worker){_NUMBERED}?")
POSITION = re.compile(
    rf"zone|(?:w|word|token|tok|ia)?(?:pos|position|order)|(?:w|word|token|tok|ia){_NUMBERED}"
    rf"|(?:word|pos|position){_NUMBERED}?(?:in|within)[a-z]+"
)


def columns_like(table: Table, *patterns: re.Pattern[str]) -> list[int]:
    """The columns whose names match a pattern, whatever their case and punctuation."""
    names = [re.sub(r"[\W_]", "", name.casefold()) for name in table.header]
    return [n for n, name in enumerate(names) if any(one.fullmatch(name) for one in patterns)]
