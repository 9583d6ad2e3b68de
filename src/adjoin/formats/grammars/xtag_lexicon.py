"""The words of the XTAG English grammar: its lexicon, its morphology and its defaults.

The morphology gives each written form its lemmas and parts of speech, and the lexicon gives each
lemma its trees. A lemma that the lexicon lacks takes the defaults of its part of speech.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.lexicalised.source import Entry, Template
from adjoin.formats.reading.decoding import read_lines
from adjoin.lm.unknown import UNKNOWN

EMPTY = "\x06"
"""How the release writes the empty string."""

_FIELD = re.compile(r"<<([A-Z]+)>>")
_NOUN = "N"
_OPEN_CLASSES = (_NOUN, "V", "A", "Ad")
_UNKNOWN_WORDS = {
    UNKNOWN: _OPEN_CLASSES,
    "<unk:capital>": (_NOUN,),
    "<unk:upper>": (_NOUN,),
    "<unk:number>": (_NOUN, "D"),
}
# The pieces of "can't", "won't" and "shan't", which the release's morphology lacks.
_CLITICS = {("not", "Ad"): "n't", ("can", "V"): "ca", ("will", "V"): "wo", ("shall", "V"): "sha"}

_Forms = dict[tuple[str, str], set[str]]
"""The written forms of each lemma and part of speech."""

_Record = tuple[tuple[str, ...], list[str], tuple[str, ...]]
"""A line of the lexicon: its trees, and a lemma and a key such as `N` or `P2` for each anchor."""


def spelled_out(name: str) -> str:
    """A tree's name, with the control characters for alpha and beta written as words."""
    return name.replace("\x02", "alpha").replace("\x03", "beta")


def read_entries(
    folder: Path,
    encoding: str | None,
    templates: Mapping[str, Template],
    families: Mapping[str, tuple[str, ...]],
) -> list[Entry]:
    """An entry for each line of the lexicon and of the defaults, with all its written forms."""

    def records(pattern: str) -> list[_Record]:
        file = _only(folder, pattern)
        return list(parse_lexicon(read_lines(file, encoding), file, templates, families))

    lexicon, defaults = records("syntax/*.flat"), records("syntax/*defaults*.dat")
    forms = _morphology(folder, encoding)
    listed = {(lemmas[0], keys[0]) for _, lemmas, keys in lexicon if len(keys) == 1}
    for lemma, tag in [*forms]:
        if (lemma, tag) not in listed and (lemma.lower(), tag) in listed:
            forms.setdefault((lemma.lower(), tag), set()).update(forms.pop((lemma, tag)))
    for lemma, tag in listed:
        forms.setdefault((lemma, tag), {lemma})
    for key, clitic in _CLITICS.items():
        if key in forms:
            forms[key].add(clitic)

    unlisted: dict[str, set[str]] = defaultdict(set)
    for (lemma, tag), own in forms.items():
        if (lemma, tag) not in listed:
            unlisted[tag] |= _with_capitals(own)
    unlisted[_NOUN] |= _possible_names(forms)
    for word, tags in _UNKNOWN_WORDS.items():
        for tag in tags:
            unlisted[tag].add(word)

    def written(lemma: str, key: str) -> frozenset[str]:
        own = forms.get((lemma, key.rstrip("0123456789")), {lemma})
        return _with_capitals(own if lemma != EMPTY else {""})

    entries = [
        Entry(trees, keys, tuple(map(written, lemmas, keys))) for trees, lemmas, keys in lexicon
    ]
    entries += [
        Entry(trees, keys, (frozenset(unlisted[keys[0]]),))
        for trees, _, keys in defaults
        if len(keys) == 1 and unlisted[keys[0]]
    ]
    return entries + _for_unselected(entries, templates)


def parse_lexicon(
    lines: Iterator[str],
    path: FilePath | None,
    templates: Mapping[str, Template],
    families: Mapping[str, tuple[str, ...]],
) -> Iterator[_Record]:
    """Lines such as `<<INDEX>>call<<ENTRY>>call<<POS>>V<<ENTRY>>up<<POS>>PL<<FAMILY>>Tnx0Vpl`."""
    selections: dict[tuple[str, str], tuple[str, ...]] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        fields = defaultdict(list)
        _, *parts = _FIELD.split(line)
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            fields[name].append(value.strip())
        lemmas, keys = fields["ENTRY"], tuple(fields["POS"])
        selection = (" ".join(fields["TREES"]), " ".join(fields["FAMILY"]))
        if not lemmas or len(lemmas) != len(keys) or not any(selection):
            cause = "expected <<ENTRY>> and <<POS>> for each anchor, then <<TREES>> or <<FAMILY>>"
            raise InputError(cause, path, number)
        if selection not in selections:
            trees, named = spelled_out(selection[0]).split(), selection[1].split()
            undefined = [tree for tree in trees if tree not in templates]
            if undefined := undefined + [name for name in named if name not in families]:
                raise InputError(f"no file in grammar/ defines `{undefined[0]}`", path, number)
            selections[selection] = (*trees, *(tree for name in named for tree in families[name]))
        yield selections[selection], lemmas, keys


def _only(folder: Path, pattern: str) -> Path:
    found = sorted(folder.glob(pattern))
    if len(found) != 1:
        cause = f"an XTAG release has one file {pattern}, but this folder has {len(found)}"
        raise InputError(cause, folder)
    return found[0]


def _morphology(folder: Path, encoding: str | None) -> _Forms:
    """Read lines such as `saw  saw N 3sg#see V PAST`, into the lexicon's parts of speech."""
    tags = defaultdict(list)
    for line in read_lines(_only(folder, "*.mapping"), encoding):
        tag, _, sources = line.partition("->")
        for source in sources.split():
            tags[source].append(tag.strip())
    forms: _Forms = {}
    file = _only(folder, "morphology/*.flat")
    for number, line in enumerate(read_lines(file, encoding), 1):
        form, *rest = line.split(maxsplit=1) or [""]
        for analysis in re.split(r"(?<=\S)#", "".join(rest)) if form else []:
            if len(fields := analysis.split()) < 2:
                raise InputError("expected a word, its lemma and its part of speech", file, number)
            for tag in tags[fields[1]]:
                forms.setdefault((fields[0], tag), set()).add(form)
    return forms


def _with_capitals(words: set[str]) -> frozenset[str]:
    """Words, also as they are written at the start of a sentence."""
    return frozenset([*words, *map(_capitalised, words)])


def _capitalised(word: str) -> str:
    return word[:1].upper() + word[1:]


def _possible_names(forms: _Forms) -> set[str]:
    """With a capital, any word that is not a function word may be a name: Lynch, but not The."""
    words: dict[bool, set[str]] = {True: set(), False: set()}
    for (_, tag), own in forms.items():
        words[tag in _OPEN_CLASSES] |= own
    return {_capitalised(word) for word in words[True] - words[False] if word[:1].isalpha()}


def _for_unselected(entries: list[Entry], templates: Mapping[str, Template]) -> list[Entry]:
    """Unknown words anchor the few trees that no entry does, so that every tree is kept."""
    selected = {
        name
        for trees, keys in {entry[:2] for entry in entries}
        for name in trees
        if set(templates[name].anchors) <= set(keys)
    }
    return [
        Entry((name,), template.anchors, (frozenset([UNKNOWN]),) * len(template.anchors))
        for name, template in templates.items()
        if name not in selected
    ]
