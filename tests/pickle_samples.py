"""One of each thing that users pickle, and what can be asked of it.

Run as a script under an earlier release, this writes that release's pickles and its answers:

    python tests/pickle_samples.py tests/old_pickles/COMMIT.zip
"""

import json
import math
import pickle
import sys
import tempfile
import zipfile
from pathlib import Path

import adjoin

EXAMPLES = Path(__file__).resolve().parents[1] / "src" / "adjoin" / "data" / "examples"
WORDS = ["the", "horse", "fell"]
CONLLU = """\
1-2	zum	_	_	_	_	_	_	_	_
1	zu	zu	ADP	_	_	3	case	_	_
2	dem	der	DET	_	_	3	det	_	_
3	Haus	Haus	NOUN	_	_	0	root	_	_
"""


def failure(call):
    try:
        call()
    except adjoin.AdjoinError as error:
        return error
    raise AssertionError("nothing was raised")


def samples(folder):
    model = adjoin.load(EXAMPLES / "english.ptag")
    ngrams = adjoin.load(EXAMPLES / "words.arpa")
    mixture = adjoin.Mixture([model, ngrams], [0.7, 0.3])
    trained = adjoin.train(adjoin.read_trees(EXAMPLES / "tiny.ptb"), epochs=2)
    adjoin.save(trained, folder / "tiny.adjoin")
    stored = adjoin.load(folder / "tiny.adjoin")
    (folder / "tiny.conllu").write_text(CONLLU)
    (folder / "heads.txt").write_text("VP left VBZ VP\n")
    (folder / "bad.ptag").write_text('start -> a\na = (S "x" N*)\n')
    report = adjoin.load(EXAMPLES / "runaway.ptag").check()
    parse, rounds = model.parse(WORDS), []
    limited = adjoin.load(EXAMPLES / "english.ptag")
    limited.max_memory = 10**8
    return {
        "grammar model": model,
        "model with a beam and a limit": limited.with_beam(0.2),
        "trained model": trained,
        "stored model": stored,
        "fitted model": adjoin.fit(model, [WORDS], iterations=1, on_iteration=rounds.append),
        "n-gram model": ngrams,
        "mixture": mixture,
        "mixture with a stored model": adjoin.Mixture([stored, ngrams]),
        "state": model.start().advance("the"),
        "impossible state": model.start().advance("fell"),
        "stored state": stored.start().advance("The").advance("yak"),
        "n-gram state": ngrams.start().advance("the"),
        "mixture state": mixture.start().advance("the"),
        "grammar": model.grammar,
        "latent grammar": stored.grammar,
        "choice": dict(model.grammar.choices["noun"]),
        "elementary trees": dict(model.grammar.trees),
        "treebank trees": list(adjoin.read_trees(EXAMPLES / "tiny.ptb")),
        "dependency trees": list(adjoin.read_trees(folder / "tiny.conllu")),
        "dependency model": adjoin.train(adjoin.read_trees(folder / "tiny.conllu"), epochs=1),
        "head rules": adjoin.read_head_rules(folder / "heads.txt"),
        "parse": parse,
        "trained parse": stored.parse(["A", "cow", "eats", "grass", "."]),
        "derivation": parse.derivation,
        "report": report,
        "parts of a report": [report.runaway, report.row_sum_test, report.level_function(1)],
        "matrix": report.M,
        "perplexity": adjoin.perplexity([WORDS], model),
        "iteration": rounds[0],
        "counts": adjoin.expected_counts(model, [WORDS]),
        "about": stored.about,
        "errors": [
            failure(lambda: adjoin.load("bad.ptag")),
            failure(lambda: adjoin.Grammar({}, {"start": "absent"})),
            adjoin.LimitError("too long"),
            adjoin.ConvergenceError("too slow"),
            adjoin.AdjoinWarning("skipped"),
        ],
        "public names": [getattr(adjoin, name) for name in adjoin.__all__],
    }


def answers(thing):
    """What a thing says when it is used, as plain data."""
    if hasattr(thing, "__qualname__"):  # a class or a function
        return thing.__name__
    if isinstance(thing, adjoin.LanguageModel):
        sentences = WORDS, ["the", "old", "horse", "fell"], ["The", "yak", "eats", "hay", "."]
        found = {
            "logprobs": [thing.sentence_logprob(words) for words in sentences],
            "vocabulary": sorted(thing.vocabulary),
            "classes": sorted(thing.unknown_classes),
            "from raw text": adjoin.perplexity(["The goat eats zum Haus."], thing).tokens,
        }
        if isinstance(thing, adjoin.TagModel):
            parses = [thing.parse(words) for words in sentences]
            found["trees"] = [parse and str(parse.tree) for parse in parses]
            found |= {"about": thing.about, "limit": thing.max_memory, "grammar": thing.grammar}
        return answers(found)
    if isinstance(thing, adjoin.State):
        return answers([thing.logprob, thing.advance("horse").logprob, dict(thing.next_logprobs())])
    if isinstance(thing, adjoin.Grammar):
        choices = {name: dict(options) for name, options in thing.choices.items()}
        return answers([dict(thing.trees), choices, adjoin.check(thing).total_probability])
    if isinstance(thing, adjoin.Parse):
        arcs = [(arc.word, arc.head, arc.relation) for arc in thing.dependencies]
        return answers([thing.tree, thing.derivation, arcs, thing.logprob])
    if isinstance(thing, adjoin.ConsistencyReport):
        return answers([thing.consistent, thing.spectral_radius, thing.total_probability])
    if isinstance(thing, adjoin.Node | adjoin.Derivation):
        return [str(thing), len({thing, pickle.loads(pickle.dumps(thing))})]
    if isinstance(thing, Exception):
        return [type(thing).__name__, str(thing), getattr(thing, "line", None)]
    if hasattr(thing, "_fields") or hasattr(thing, "__dataclass_fields__"):
        repr(thing)  # which fails if a later field has no value
        names = getattr(thing, "_fields", None) or thing.__dataclass_fields__
        return {name: answers(getattr(thing, name)) for name in names}
    if hasattr(thing, "items"):
        return {str(key): answers(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple | frozenset):
        return [answers(part) for part in (sorted(thing) if type(thing) is frozenset else thing)]
    if isinstance(thing, float):
        return thing if math.isfinite(thing) else str(thing)
    return thing if thing is None or isinstance(thing, int | str) else str(thing)


if __name__ == "__main__":
    from contextlib import chdir

    with (
        zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as scratch,
        chdir(scratch),  # so that no pickle holds a path of this machine
    ):
        for name, sample in samples(Path()).items():
            archive.writestr(f"{name}.pickle", pickle.dumps(sample))
            archive.writestr(f"{name}.json", json.dumps(answers(sample)))
