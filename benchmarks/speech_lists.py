"""Speak sentences with espeak-ng, and keep PocketSphinx's n-best lists for them.

    python benchmarks/speech_lists.py gum/dev.txt lists

writes `tune.jsonl` and `test.jsonl` into the folder, with the references in `tune.txt` and
`test.txt`. It needs espeak-ng, sox and the Python package pocketsphinx.
"""

import argparse
import json
import math
import re
import subprocess
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pocketsphinx

from adjoin.training.treebank.phrases import as_spoken

SENTENCES = 240
HYPOTHESES = 50
# PocketSphinx shifts its log scores right by ten bits to keep them within 32.
SCORE_SCALE = 1024


def speakable(path: Path, decoder: pocketsphinx.Decoder) -> Iterator[str]:
    """The tokenised sentences of 6 to 15 words that the recogniser's dictionary covers."""
    for line in path.read_text("utf-8").splitlines():
        spoken = " ".join(filter(None, map(as_spoken, line.split())))
        words = re.sub(r" (n't|'s|'re|'ve|'m|'ll|'d|na)\b", r"\1", spoken).split()
        if 6 <= len(words) <= 15 and all(map(decoder.lookup_word, words)):
            yield " ".join(words)


def speak(text: str) -> bytes:
    """The text as 16 kHz, 16-bit samples."""
    voice = ["espeak-ng", "-v", "en-us+klatt", "-s", "140", "--stdout"]
    wave = subprocess.run(voice, input=text.encode(), capture_output=True, check=True).stdout
    convert = "sox -R -t wav - -t raw -r 16000 -b 16 -e signed -c 1 - gain -3 pad 0.3 0.3"
    return subprocess.run(convert.split(), input=wave, capture_output=True, check=True).stdout


def recognise(decoder: pocketsphinx.Decoder, audio: bytes) -> list[dict]:
    """The distinct hypotheses, best first, each with the best score of a path that spells it."""
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()
    scores: dict[str, float] = {}
    for path in islice(decoder.nbest(), 10 * HYPOTHESES):
        if path is not None and path.score > 0:
            score = SCORE_SCALE * math.log(path.score)
            scores[path.hypstr] = max(score, scores.get(path.hypstr, score))
    # The decoder's own answer comes from another search, whose scores are on another scale. It is
    # the one to beat, so it heads the list with the list's best score.
    answer = decoder.hyp().hypstr if decoder.hyp() else ""
    best = max(scores.values(), default=0.0)
    scores.pop(answer, None)
    ranked = [(answer, best), *sorted(scores.items(), key=lambda pair: -pair[1])][:HYPOTHESES]
    return [{"text": text, "score": round(score, 2)} for text, score in ranked]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sentences", type=Path)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    decoder = pocketsphinx.Decoder(loglevel="FATAL")
    found = list(speakable(args.sentences, decoder))
    chosen = [found[n * len(found) // SENTENCES] for n in range(SENTENCES)]
    for part, texts in {"tune": chosen[::3], "test": chosen[1::3] + chosen[2::3]}.items():
        lists, references = [], []
        for n, text in enumerate(texts, 1):
            hypotheses = recognise(decoder, speak(text))
            lists.append(json.dumps({"id": f"{part}{n}", "hypotheses": hypotheses}) + "\n")
            references.append(f"{part}{n} {text}\n")
        (args.folder / f"{part}.jsonl").write_text("".join(lists), "utf-8")
        (args.folder / f"{part}.txt").write_text("".join(references), "utf-8")


if __name__ == "__main__":
    main()
