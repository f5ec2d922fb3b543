"""The manual says nothing that the project does not bear out."""

import re
from pathlib import Path

from zbms.contract import frames, messages
from zbms_depot.client.crc import crc32

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_every_test_that_the_hazard_table_names_exists():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page("hazards.md")))
    assert len(named) > 20
    assert named <= set(re.findall(r"def (test_\w+)", source))


def test_the_depot_procedure_lists_only_words_that_a_command_says():
    paths = [*(ROOT / "firmware").rglob("*.py"), *(ROOT / "host_tools").rglob("*.py")]
    source = "".join(path.read_text("utf-8") for path in paths if path.parent.name != "page")
    rows = page("depot.md").split("| If it says |")[1].split("\n\n")[0].splitlines()[2:]
    phrases = [phrase for row in rows for phrase in row.split("|")[1].strip().split("; ")]
    assert len(phrases) > 5
    assert [phrase for phrase in phrases if not re.search(f'"[^"\\n]*{re.escape(phrase)}', source)] == []


def test_the_architecture_names_real_files_and_every_sample():
    named = set(re.findall(r"`([\w./-]+)`", page("architecture.md")))
    homes = "", "firmware/zbms", "host_tools/zbms_depot", "hil/zbms_hil", "tests/samples"
    paths = [name for name in named if "/" in name or "." in name]
    assert [name for name in paths if not any((ROOT / home / name).exists() for home in homes)] == []
    samples = ROOT / "tests" / "samples"
    assert {path.relative_to(samples).as_posix() for path in samples.rglob("*-1*.*")} <= named


def test_the_protocol_page_has_the_real_example_frame_and_kinds():
    text = page("protocol.md")
    assert frames.encode(messages.IDENTIFY, 1, b"", crc32).hex(" ") in text
    kinds = re.findall(r"\| `(\w\w)` \| (\w+) \|", text)
    assert len(kinds) == 15
    assert all(getattr(messages, name) == int(kind, 16) for kind, name in kinds)


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    for path in pages:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
            linked = path.parent / target if target else path
            assert linked.exists(), (path.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    assert all(f"docs/{path.name}" in pages[0].read_text("utf-8") for path in pages[1:])


def test_ci_runs_the_test_command_of_the_readme():
    command = re.search(r"^    (.*pytest.*)$", (ROOT / "README.md").read_text("utf-8"), re.M)[1]
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
