from string import Formatter
from typing import get_args

import pytest

from support.page import Page
from support.page_messages import page_messages
from zbms.contract import messages
from zbms_depot import language
from zbms_depot.errors import Fault
from zbms_depot.page import problems


def placeholders(text):
    return sorted(name for _, name, _, _ in Formatter().parse(text) if name is not None)


@pytest.mark.parametrize("code", ["de", "fr", "it"])
def test_every_message_is_translated_with_its_placeholders(code):
    catalogue = language.catalogue(code)
    assert set(catalogue) == set(page_messages())
    assert [text for text, own in catalogue.items() if placeholders(text) != placeholders(own)] == []
    assert "ß" not in "".join(catalogue.values())


def test_every_fault_and_refusal_has_a_sentence():
    assert set(problems.FAULTS) == set(get_args(Fault))
    assert set(problems.REFUSALS) == set(range(messages.BAD_REQUEST, messages.CHANGED + 1))


@pytest.mark.parametrize(
    ("accepted", "switched", "code"),
    [
        ("de-CH,en;q=0.8", "", "de"),
        ("rm,it;q=0.5,fr;q=0.9", "", "fr"),
        ("es", "xx", "en"),
        ("de", "it", "it"),
    ],
)
def test_the_language_follows_the_browser_unless_switched(tmp_path, accepted, switched, code):
    assert (
        f'<html lang="{code}">'
        in Page(tmp_path).get(headers={"Accept-Language": accepted}, lang=switched).text
    )
