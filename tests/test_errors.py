import pytest

from adjoin.errors import AdjoinWarning, InputError, LimitError


@pytest.mark.parametrize("kind", [InputError, LimitError, AdjoinWarning])
@pytest.mark.parametrize("token", ["x" * 10**6, "x " * 10**6], ids=["one word", "many words"])
def test_a_huge_token_loses_its_middle_and_the_message_keeps_its_point(kind, token):
    message = str(kind(f"the token {token!r} is unknown"))
    assert message.startswith("the token 'x") and message.endswith("' is unknown")
    assert len(message) < 1100 and " characters]" in message


def test_the_place_is_kept_and_the_cause_stays_whole_for_programs():
    error = InputError("x" * 1000, "folder/" * 30 + "file", 7)
    assert str(error).startswith("folder/" * 30 + "file:7: ")
    assert error.cause == "x" * 1000
