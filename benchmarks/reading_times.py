"""What surprisal adds to word length and frequency in predicting Natural Stories' reading times.

    adjoin surprisal all_stories.tok --word-column word --group item -o scored.tsv
    python benchmarks/reading_times.py scored.tsv processed_wordinfo.tsv

It needs pandas, statsmodels and wordfreq.
"""

import argparse

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from wordfreq import zipf_frequency

# A word slows the reading of the next ones too, so each predictor enters for three words.
LAGS = (0, 1, 2)


def terms(*predictors: str) -> str:
    """The part of a formula that has these predictors at every lag."""
    return " + ".join(f"{name}_{lag}" for name in predictors for lag in LAGS)


def held_out_logprobs(formula: str, words: pd.DataFrame) -> pd.Series:
    """The log density of each reading time, under a fit to the other stories."""
    parts = []
    for item, story in words.groupby("item"):
        fit = smf.ols(formula, words[words["item"] != item]).fit()
        errors = story["meanItemRT"] - fit.predict(story)
        parts.append(-0.5 * (np.log(2 * np.pi * fit.scale) + errors**2 / fit.scale))
    return pd.concat(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scored")
    parser.add_argument("times")
    args = parser.parse_args()
    scored, times = (pd.read_table(p, keep_default_na=False) for p in (args.scored, args.times))
    words = scored.merge(times, on=["item", "zone"], suffixes=("", "_read"), validate="1:1")
    print(f"{len(words)} of {len(scored)} words have a reading time")
    for row in words[words["word"] != words["word_read"]].itertuples():
        print(f"story {row.item}, word {row.zone}: {row.word!r} is {row.word_read!r} there")
    print(f"{words['unknown'].mean():.1%} are unknown to the model")

    words["length"] = words["word"].str.len()
    words["frequency"] = [zipf_frequency(word, "en") for word in words["word"]]
    words["punctuated"] = words["word"].str.contains(r"\W$").astype(float)
    for name in ("length", "frequency", "punctuated", "unknown", "surprisal"):
        for lag in LAGS:
            words[f"{name}_{lag}"] = words.groupby("item")[name].shift(lag)
    words = words.dropna()

    plain = terms("length", "frequency")
    baselines = {
        "length, frequency": plain,
        "also position, punctuation, unknown": f"{plain} + zone + {terms('punctuated', 'unknown')}",
    }
    for name, baseline in baselines.items():
        without = f"meanItemRT ~ {baseline}"
        added = f"{without} + {terms('surprisal')}"
        by_story = {"cov_type": "cluster", "cov_kwds": {"groups": words["item"]}, "use_t": True}
        before, after = (smf.ols(formula, words).fit(**by_story) for formula in (without, added))
        slope = after.t_test(terms("surprisal"))
        [[low, high]] = slope.conf_int()
        gain = held_out_logprobs(added, words) - held_out_logprobs(without, words)
        stories = gain.groupby(words["item"]).sum()
        print(
            f"{name}: R2 {before.rsquared:.3f} -> {after.rsquared:.3f}; "
            f"{slope.effect[0]:.2f} ms a bit ({low:.2f} to {high:.2f}); "
            f"held out, {gain.sum():+.0f} nats, and better in {(stories > 0).sum()} stories"
        )


if __name__ == "__main__":
    main()
