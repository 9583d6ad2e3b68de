"""How scoring a corpus scales: with a second core, and with ten times the text.

    python benchmarks/corpora.py gum/dev.txt [MODEL]

Run it on an otherwise idle Linux or macOS machine with at least two cores.
"""

import argparse
import filecmp
import os
import sys
import tempfile
import time
from pathlib import Path


def score(text: Path, model: str | None, jobs: int, output: Path) -> tuple[float, int]:
    """The seconds that the command takes, and the peak memory of its largest process."""
    command = [sys.executable, "-m", "adjoin", "surprisal", str(text), "--tokenized"]
    command += ["-j", str(jobs), "-o", str(output), *(["-g", model] if model else [])]
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    if status:
        sys.exit("scoring failed")
    return time.perf_counter() - began, usage.ru_maxrss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path)
    parser.add_argument("model", nargs="?")
    args = parser.parse_args()
    lines = args.text.read_text("utf-8").splitlines()
    with tempfile.TemporaryDirectory() as name:
        small, large, one, two = (Path(name, file) for file in ("small", "large", "one", "two"))
        small.write_text("\n".join(lines[::10]), "utf-8")
        large.write_text("\n".join(lines[::10] * 10), "utf-8")
        score(small, args.model, 1, one)  # so that the kernels and the model's tables are cached
        alone, _ = score(args.text, args.model, 1, one)
        paired, _ = score(args.text, args.model, 2, two)
        same = filecmp.cmp(one, two, shallow=False)
        print(f"two cores: {alone / paired:.2f} times one; identical output: {same}")
        (_, less), (_, more) = (score(text, args.model, 2, two) for text in (small, large))
        print(f"ten times the text: {more / less:.2f} times the memory")


if __name__ == "__main__":
    main()
