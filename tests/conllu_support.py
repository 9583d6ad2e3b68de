"""Small dependency treebanks, written on one line a sentence."""

from adjoin.formats.corpora.conllu import parse_conllu


def conllu(*sentences):
    """`|` parts tokens that touch, `_` is a space in a word, and `zum=zu+dem` is a multiword."""
    lines = []
    for sentence in sentences:
        number = 1
        for chunk in sentence.split():
            tokens = chunk.replace("_", " ").split("|")
            for n, token in enumerate(tokens, 1):
                misc = "_" if n == len(tokens) else "SpaceAfter=No"
                form, _, expansion = token.partition("=")
                words = expansion.split("+") if expansion else [form]
                if expansion:
                    lines.append(
                        f"{number}-{number + len(words) - 1}\t{form}" + "\t_" * 7 + f"\t{misc}"
                    )
                    misc = "_"
                for word in words:
                    head = "0\troot" if number == 1 else "1\tdep"
                    lines.append(f"{number}\t{word}\t_\tNOUN\t_\t_\t{head}\t_\t{misc}")
                    number += 1
        lines.append("")
    return "\n".join(lines) + "\n"


def treebank(*sentences):
    return list(parse_conllu(conllu(*sentences).split("\n")))
