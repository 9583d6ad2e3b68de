"""Other incremental parsers beside adjoin, on the same words in the same run.

    python benchmarks/peers.py GUM_CLOSED_FOLDER [--earleyx PATH] [--roark PATH]
                               [--model MODEL] [--words N]

genlm-grammar, if it is installed, and Earleyx score the first sentences of speed.txt under
treebank.pcfg. Roark's parser is trained on train.ptb, and scores a seeded sample of dev.txt beside
MODEL, which should be trained on the same trees.

Times are processor time. A peer scores its text once. adjoin repeats a short text until a second
has passed, and gives the mean.

--earleyx is a copy of lmthang/earleyx, compiled into classes/, with Stanford CoreNLP's
stanford-corenlp-3.4.1.jar among its jars in lib/. It needs `java` on the PATH.
--roark is a copy of roarkbr/incremental-top-down-parser, with tdptrain and tdparse in bin/.
The benchmark itself needs psutil.
"""

import argparse
import random
import shutil
import sys
import time
from functools import partial
from importlib import metadata
from pathlib import Path

import numpy as np
import peer_parsers
from beam import surprisals
from peer_parsers import EARLEYX_FILES, ROARK_FILES, Run
from speed import CASES, sentences_in
from yardstick import yardstick

import adjoin

PCFG_WORDS, TAG_WORDS = 100, 5000
ROW = "{:22}{:>12}{:>10}{:>17}{:>14}{:>20}"


def folder_with(*names):
    """An argument type: a folder that holds these files."""

    def folder(given):
        if missing := [name for name in names if not Path(given, name).is_file()]:
            raise argparse.ArgumentTypeError(f"{given} lacks {', '.join(missing)}")
        return Path(given).resolve()

    return folder


def first(sentences, words):
    """The fewest whole sentences that hold so many words, or all of them."""
    return sentences[: np.searchsorted(np.cumsum([len(s) for s in sentences]), words) + 1]


def run_adjoin(path, sentences, ends):
    """adjoin's run, with or without `</s>`. Loading includes making the grammar's tables."""
    start = time.process_time()
    model = adjoin.load(path)
    model.prefix_logprob(sentences[0][:2])
    loading = time.process_time() - start
    times = []
    while sum(times) < 1:
        found, seconds = surprisals(model, sentences)
        times.append(seconds)
    tokens = np.concatenate([bits if ends else bits[:-1] for bits in found])
    return Run(loading, np.mean(times), tokens)


def compare(title, path, sentences, peers, exact):
    """Print a row for adjoin and one for each peer. Inexact peers are judged by perplexity."""
    words, unit = sum(map(len, sentences)), yardstick()
    print(f"\n{title}: {words:,} words; one yardstick is {1000 * unit:.1f} ms")
    judged = "largest gap, bits" if exact else "perplexity"
    print(ROW.format("", "loading, s", "words/s", "words/yardstick", "adjoin/peer", judged))

    def show(name, run):
        if len(run.surprisals) != len(ours.surprisals):
            sys.exit(f"{name} scored {len(run.surprisals)} of {len(ours.surprisals)} tokens")
        rate = words / run.scoring
        cells = [f"{run.loading:.1f}", f"{rate:,.2f}", f"{rate * unit:,.3f}"]
        cells.append("" if run is ours else f"{run.scoring / ours.scoring:,.2f}")
        if exact:
            cells.append(
                "" if run is ours else f"{abs(run.surprisals - ours.surprisals).max():.2g}"
            )
        else:
            cells.append(f"{2 ** run.surprisals.mean():.1f}")
        print(ROW.format(name, *cells).rstrip(), flush=True)

    ours = run_adjoin(path, sentences, ends=not exact)
    show("adjoin", ours)
    for name, peer in peers.items():
        show(name, peer(sentences))


def exact_peers(pcfg, earleyx):
    """The exact parsers that can be run here, by name."""
    peers = {}
    try:
        name = f"genlm-grammar {metadata.version('genlm-grammar')}"
        peers[name] = partial(peer_parsers.genlm_grammar, pcfg)
    except metadata.PackageNotFoundError:
        print("genlm-grammar is skipped: it is not installed (pip install genlm-grammar)")
    if earleyx:
        peers["Earleyx"] = partial(peer_parsers.earleyx, earleyx, pcfg)
    else:
        print("Earleyx is skipped: give --earleyx the path of a built copy")
    return peers


def arguments():
    parser = argparse.ArgumentParser(
        usage=argparse.SUPPRESS, description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    data = folder_with("treebank.pcfg", "speed.txt", "train.ptb", "dev.txt")
    parser.add_argument("gum", metavar="GUM_CLOSED_FOLDER", type=data)
    parser.add_argument("--earleyx", metavar="PATH", type=folder_with(*EARLEYX_FILES))
    parser.add_argument("--roark", metavar="PATH", type=folder_with(*ROARK_FILES))
    parser.add_argument("--model", type=Path, help="a TAG trained on the folder's train.ptb")
    words = f"words of each text (default: {PCFG_WORDS} of speed.txt, {TAG_WORDS} of dev.txt)"
    parser.add_argument("--words", metavar="N", type=int, help=words)
    args = parser.parse_args()
    if args.earleyx and not shutil.which("java"):
        parser.error("--earleyx needs java on the PATH")
    if args.roark and not (args.model and args.model.is_file()):
        parser.error("--roark needs --model, the file from `adjoin train` on the same train.ptb")
    if args.words is not None and args.words < 1:
        parser.error("--words must be at least 1")
    return args


def main():
    args = arguments()
    adjoin.load(CASES / "ambiguous.ptag").prefix_logprob(["a", "a"])  # compiles the kernels

    pcfg = args.gum / "treebank.pcfg"
    if peers := exact_peers(adjoin.load(pcfg).grammar, args.earleyx):
        text = first(sentences_in(args.gum / "speed.txt"), args.words or PCFG_WORDS)
        compare("treebank.pcfg on speed.txt", pcfg, text, peers, exact=True)
    if args.roark:
        dev = sentences_in(args.gum / "dev.txt")
        random.Random(0).shuffle(dev)
        text = first(dev, args.words or TAG_WORDS)
        peers = {"Roark's parser": partial(peer_parsers.roark, args.roark, args.gum / "train.ptb")}
        compare("trained on train.ptb, on dev.txt", args.model, text, peers, exact=False)
    else:
        print("Roark's parser is skipped: give --roark the path of a built copy")


if __name__ == "__main__":
    main()
