import pytest

from adjoin.errors import InputError
from adjoin.formats.corpora.head_rules import parse_head_rules, read_head_rules
from adjoin.training.treebank.heads import Search


def test_the_lines_of_a_label_become_searches_in_order(tmp_path):
    path = tmp_path / "heads.txt"
    path.write_text("# nouns\nNP right NN|NE NP\n\nS\tLeft-to-right\nNP left *\n", "utf-16")
    assert read_head_rules(path) == {
        "NP": [Search(True, {"NN", "NE"}), Search(True, {"NP"}), Search(False, {"*"})],
        "S": [Search(False, {"*"})],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S left VP\nNP NN", "rules:2: expected `left` or `right` after 'NP'"),
        ("NP", "rules:1: expected `left` or `right`"),
        ("NP right NN | NE", r"rules:1: write `\|` between two labels"),
        ("# nothing", "rules: there are no head rules"),
    ],
)
def test_a_fault_is_located(text, message):
    with pytest.raises(InputError, match=message):
        parse_head_rules(text.splitlines(), "rules")


def test_a_treebank_is_named_as_such(tmp_path):
    (tmp_path / "trees").write_text("(S (NP (NN cow)) (VP (VBZ eats)))\n")
    with pytest.raises(InputError, match="bracketed treebank"):
        read_head_rules(tmp_path / "trees")
