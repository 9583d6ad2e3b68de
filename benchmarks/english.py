"""The figures of the model card: perplexity, syntax, reading times, garden paths and quotations.

    python benchmarks/english.py english corpora
    python benchmarks/english.py my.adjoin corpora --only perplexity blimp --every 5

The second argument is a folder with gum/, blimp/, syntaxgym/, natural-stories/ and sap/. The
`benchmarks` extra is needed.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from reading_times import LAGS, held_out_logprobs, terms
from wordfreq import zipf_frequency

import adjoin
from adjoin.formats.reading.decoding import read_lines

QUOTED_QUESTIONS = [
    '"Where did you put the keys?"',
    '"Is anybody there?"',
    '"Why not?"',
    'She asked, "What do you want?"',
    'He turned to me and said, "Are you coming?"',
    '"Can we go home now?" she asked.',
]
GARDEN_PATHS = {"MVRR": "main verb / reduced relative", "NPS": "NP / S", "NPZ": "NP / zero"}


class Trial(NamedTuple):
    """A model, the folder of corpora, and how to run on them."""

    model: adjoin.LanguageModel
    data: Path
    every: int
    jobs: int | None


def perplexity(trial: Trial) -> None:
    """Over GUM's dev set, where an unknown word pays for its letters if the model can spell."""
    lines = (trial.data / "gum" / "dev.txt").read_text("utf-8").splitlines()[:: trial.every]
    found = adjoin.perplexity(lines, trial.model, tokenized=True, jobs=trial.jobs)
    words = [word for line in lines for word in line.split()]
    spelling = -sum(map(trial.model.spelling_logprob, words))
    if spelling:
        print(f"open-vocabulary perplexity: {found.perplexity:.2f}")
        print(f"  spelling: {spelling / found.unknown:.2f} nats for each unknown word")
    else:
        print(f"perplexity over classes (the model cannot spell): {found.perplexity:.2f}")
    print(f"  known perplexity: {found.known_perplexity:.2f}")
    print(f"  unknown: {found.unknown / found.tokens:.2%} of {found.tokens} tokens")
    if found.impossible or found.skipped:
        print(f"  sentences impossible: {found.impossible}; skipped: {found.skipped}")


def blimp(trial: Trial) -> None:
    """Accuracy in per cent, as a mean over paradigms. A tie is wrong."""
    files = sorted((trial.data / "blimp").glob("*.jsonl*"))
    listed = [list(filter(None, read_lines(path)))[:: trial.every] for path in files]
    pairs = pd.DataFrame(json.loads(line) for lines in listed for line in lines)
    pairs["field"] = pairs["field"].str.replace("/", "_")  # BLiMP spells one field in two ways
    sentences = zip(pairs["sentence_good"], pairs["sentence_bad"], strict=True)
    rows = adjoin.pairs(sentences, trial.model, by="pair", jobs=trial.jobs).rows
    pairs["accuracy"] = [100 * row["correct"] for row in rows]
    paradigms = pairs.groupby(["field", "linguistics_term", "UID"])["accuracy"].mean()
    print(f"BLiMP: {paradigms.mean():.1f} on {len(pairs)} pairs")
    levels = {"field": "field", "linguistics_term": "phenomenon", "UID": "paradigm"}
    for level, name in levels.items():
        print(f"  by {name}")
        for label, accuracy in paradigms.groupby(level).mean().items():
            print(f"    {accuracy:5.1f}  {label}")


def syntaxgym(trial: Trial) -> None:
    """Accuracy by suite, and the mean over those that Hu and others count."""
    found = adjoin.syntaxgym(trial.data / "syntaxgym", trial.model, jobs=trial.jobs)
    print(f"SyntaxGym: {found.accuracy:.3f}")
    for row in found.rows:
        print(f"  {row['accuracy']:.2f}  {row['suite']} ({row['items']} items)")


def stories(trial: Trial) -> None:
    """What surprisal adds to the prediction of Natural Stories' mean reading times."""
    folder = trial.data / "natural-stories"
    words = _read_table(folder / "all_stories.tok")
    scored = adjoin.surprisal(words, trial.model, word_column="word", group="item", jobs=trial.jobs)
    times = _read_table(folder / "processed_wordinfo.tsv")
    print(f"Natural Stories: {held_out_gain(scored, times):+.1f} nats")
    print(f"  unknown: {scored['unknown'].mean():.1%} of words")
    if (folder / "gpt3.tsv").exists():
        gpt3 = _read_table(folder / "gpt3.tsv").rename(columns={"gpt3": "surprisal"})
        print(f"  GPT-3: {held_out_gain(gpt3, times):+.1f} nats")


def held_out_gain(scored: pd.DataFrame, times: pd.DataFrame) -> float:
    """The nats that surprisal adds to a linear model, with each story held out in turn.

    The baseline has the word's position, and the length, frequency and final punctuation of the
    word and the two before it. Surprisal enters for the same three words.
    """
    words = scored.merge(times[["item", "zone", "meanItemRT"]], on=["item", "zone"])
    predictors = {
        "length": words["word"].str.len(),
        "frequency": words["word"].map(lambda word: zipf_frequency(word, "en")),
        "punctuated": words["word"].str.contains(r"\W$").astype(float),
        "surprisal": pd.to_numeric(words["surprisal"]),
    }
    for name, values in predictors.items():
        for lag in LAGS:
            words[f"{name}_{lag}"] = values.groupby(words["item"]).shift(lag)
    words = words.dropna()
    baseline = f"meanItemRT ~ zone + {terms('length', 'frequency', 'punctuated')}"
    with_surprisal = held_out_logprobs(f"{baseline} + {terms('surprisal')}", words)
    return float((with_surprisal - held_out_logprobs(baseline, words)).sum())


def garden_paths(trial: Trial) -> None:
    """How much more the disambiguating word costs in a garden path than in its control."""
    items = pd.read_csv(trial.data / "sap" / "items_ClassicGP.csv")
    costs = {}
    for text, position in (
        ("ambiguous", "disambPositionAmb"),
        ("unambiguous", "disambPositionUnamb"),
    ):
        scored = adjoin.surprisal(
            items[[text, position]], trial.model, text_column=text, by="word", jobs=trial.jobs
        )
        costs[text] = scored.loc[scored["token_id"] == scored[position], "surprisal"]
    effects = costs["ambiguous"] - costs["unambiguous"]
    print("garden paths: bits more than the control at the disambiguating word (standard error)")
    for kind, own in effects.groupby(items["condition"].str.split("_").str[0]):
        print(
            f"  {own.mean():+.2f} ({own.sem():.2f})  {GARDEN_PATHS[kind]}: "
            f"more in {(own > 0).sum()} of {len(own)} items"
        )


def quotations(trial: Trial) -> None:
    """The cost of finishing a quoted question, which should be next to nothing."""
    scored = adjoin.surprisal(QUOTED_QUESTIONS, trial.model, jobs=1)
    print("quoted questions: bits for the question mark, the closing quote and </s>")
    for text, (_, tokens) in zip(QUOTED_QUESTIONS, scored.groupby("sentence_id"), strict=True):
        last = tokens.groupby("token")["surprisal"].last()
        print("".join(f"{last[token]:7.2f}" for token in ("?", '"', "</s>")), "", text)


def _read_table(path: Path) -> pd.DataFrame:
    return pd.read_table(path, keep_default_na=False)


MEASURES: dict[str, Callable[[Trial], None]] = {
    measure.__name__.replace("_", "-"): measure
    for measure in (perplexity, blimp, syntaxgym, stories, garden_paths, quotations)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", help="a model's file, or the name of a shipped one")
    parser.add_argument("data", type=Path, help="the folder of corpora")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument(
        "--every",
        type=int,
        default=1,
        metavar="N",
        help="use every Nth dev sentence and BLiMP pair",
    )
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="cores (default: all)")
    args = parser.parse_args()
    trial = Trial(adjoin.load(args.model), args.data, args.every, args.jobs)
    for name in args.only:
        MEASURES[name](trial)


if __name__ == "__main__":
    main()
