"""The manual says nothing that the project does not bear out."""

import re
from pathlib import Path

from zbms import frames, messages
from zbms_depot.crc import crc32

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_every_test_that_the_hazard_table_names_exists():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page("hazards.md")))
    assert len(named) > 20
    assert named <= set(re.findall(r"def (test_\w+)", source))


def test_the_protocol_page_has_the_real_example_frame_and_kinds():
    text = page("protocol.md")
    assert frames.encode(messages.IDENTIFY, 1, b"", crc32).hex(" ") in text
    kinds = re.findall(r"\| `(\w\w)` \| (\w+) \|", text)
    assert len(kinds) == 12
    assert all(getattr(messages, name) == int(kind, 16) for kind, name in kinds)
