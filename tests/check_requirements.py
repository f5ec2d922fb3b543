"""Holds the JUnit report of a whole test run against docs/requirements.md."""

import re
import sys
from pathlib import Path

from defusedxml import ElementTree

PAGE = Path(__file__).parents[1] / "docs" / "requirements.md"


def problems(page, report):
    ids = re.findall(r"^\| (\S+-\d+) \|", page.read_text("utf-8"), re.MULTILINE)
    found = [f"{each} stands twice in {page.name}" for each in sorted(set(ids)) if ids.count(each) > 1]
    covered = set()
    for case in ElementTree.parse(report).iter("testcase"):
        named = [each.get("value") for each in case.iterfind("properties/property[@name='covers']")]
        found += [f"{case.get('name')} names the unknown id {each}" for each in named if each not in ids]
        if not any(child.tag in ("skipped", "failure", "error") for child in case):
            covered.update(named)
    return found + [f"no test or scenario that passed covers {each}" for each in ids if each not in covered]


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit("Give the file that `pytest --junitxml FILE` wrote.")
    if found := problems(PAGE, sys.argv[1]):
        sys.exit("\n".join(found))
    print("Every requirement is covered.")
