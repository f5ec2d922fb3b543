"""The check of the requirement ids can fail, from the marker through the JUnit report."""

import os
import subprocess
import sys
from pathlib import Path

from check_requirements import PAGE, problems

TESTS = Path(__file__).parent
SAMPLE = """
import pytest
from pytest import mark

@mark.covers("A-1", "A-2")
def test_passes(): pass

@mark.covers("A-3", "Z-9")
def test_skips(): pytest.skip()

@mark.covers("A-4")
def test_fails(): assert False
"""


def test_it_names_unknown_and_double_ids_and_those_that_no_passed_test_covers(tmp_path):
    page, report = tmp_path / "page.md", tmp_path / "report.xml"
    page.write_text("".join(f"| A-{number} | text |\n" for number in (1, 2, 2, 3, 4, 5)), "utf-8")
    (tmp_path / "test_sample.py").write_text(SAMPLE, "utf-8")
    command = [sys.executable, "-m", "pytest", "-p", "conftest", "--junitxml", report]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(TESTS)}, capture_output=True)
    assert problems(page, report) == [
        "A-2 stands twice in page.md",
        "test_skips names the unknown id Z-9",
        *(f"no test or scenario that passed covers A-{number}" for number in (3, 4, 5)),
    ]


def test_a_run_that_covers_nothing_fails_with_every_row_of_the_page(tmp_path):
    (tmp_path / "report.xml").write_text("<testsuites/>", "utf-8")
    command = [sys.executable, TESTS / "check_requirements.py", tmp_path / "report.xml"]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    rows = PAGE.read_text("utf-8").count("\n| ") - 1
    assert (result.returncode, len(result.stderr.splitlines())) == (1, rows)
