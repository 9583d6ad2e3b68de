"""Laying out the rules X → word."""

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.lexicon import Lexicon
from adjoin.engine.rules.vocabulary import Vocabulary
from adjoin.grammar.choice_table import LEVELS


def build_lexicon(vocabulary: Vocabulary, words: Ints, symbols: Ints, weights: Floats) -> Lexicon:
    """The lexicon of the rules symbols[n] → words[n], which are sorted by word."""
    count, tables, table_starts = len(vocabulary.words), vocabulary.tables, vocabulary.table_starts
    starts = np.searchsorted(words, np.arange(count + 1))
    listed = starts[-1]

    # A row that no derivation uses has no rule. Any other has exactly one.
    rows = words[listed:] - count
    row_symbols, row_weights = np.zeros(table_starts[-1], np.uint32), np.zeros(table_starts[-1])
    totals = np.concatenate([np.empty(0), *(table.totals for table in tables)])
    row_symbols[rows], row_weights[rows] = symbols[listed:], weights[listed:] / totals[rows]

    run_words = np.concatenate([np.empty(0, np.int64), *vocabulary.columns])
    widths = np.array([len(table.options) for table in tables], np.int64)
    run_tables = np.repeat(np.arange(len(tables), dtype=np.uint32), widths)
    lengths = np.diff(table_starts)[run_tables]
    by_word = np.argsort(run_words, kind="stable")
    return Lexicon(
        starts=starts,
        symbols=symbols[:listed].astype(np.uint32),
        weights=weights[:listed].copy(),
        run_starts=np.searchsorted(run_words[by_word], np.arange(count + 1)),
        run_codes=(np.cumsum(lengths) - lengths)[by_word],
        run_tables=run_tables[by_word],
        table_starts=table_starts,
        row_symbols=row_symbols,
        row_weights=row_weights,
        codes=np.concatenate([np.empty(0, np.uint8), *(table.codes.T.ravel() for table in tables)]),
        levels=LEVELS.copy(),
    )


def rules_of_word(lexicon: Lexicon, word: int) -> tuple[Ints, Floats, Ints]:
    """The place of X and the weight of each rule X → word, first the listed ones and then those of
    runs; and the row of each of the latter."""
    listed = slice(*lexicon.starts[word : word + 2])
    rows, codes = [np.empty(0, np.int64)], [np.empty(0, np.uint8)]
    for run in range(*lexicon.run_starts[word : word + 2]):
        table, code = int(lexicon.run_tables[run]), int(lexicon.run_codes[run])
        rows.append(np.arange(*lexicon.table_starts[table : table + 2].tolist()))
        codes.append(lexicon.codes[code : code + len(rows[-1])])
    of_runs = np.concatenate(rows)
    weights = lexicon.row_weights[of_runs] * lexicon.levels[np.concatenate(codes)]
    symbols = np.append(lexicon.symbols[listed], lexicon.row_symbols[of_runs])
    return symbols, np.append(lexicon.weights[listed], weights), of_runs
