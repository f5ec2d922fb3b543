import os
from contextlib import nullcontext

import pytest

from support.files import refusal, save
from zbms_depot.errors import InputError
from zbms_depot.files.numbers import parse_number
from zbms_depot.files.output import csv_text, write_file


@pytest.mark.parametrize(
    ("text", "value"),
    [("0,980", 0.98), ("1'200.5", 1200.5), ("1.200,5", 1200.5), ("1,200,000", 1.2e6), ("− 15", -15)],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "-", ".", "nan", "inf", "1e999", "1,200", "12 34", "1,2,3", "1.200.5"])
def test_no_numbers(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize("name", ["=1+1", "+41", "-A", "@B", " =1"])
def test_names_stay_text_and_numbers_stay_numbers(name):
    assert csv_text(["name", "value", "none"], [[name, -1.5, None]]) == f"name,value,none\n'{name},-1.5,\n"


def test_no_formula_starts_after_a_semicolon():
    assert csv_text(["name"], [['a;=1,"b"']]) == 'name\n"a;\'=1,""b"""\n'


def test_a_file_is_written_with_its_folders(tmp_path):
    write_file(tmp_path / "new/a.txt", "ü\n")
    assert (tmp_path / "new/a.txt").read_bytes() == b"\xc3\xbc\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_descriptor):
        raise OSError(28, "No space left on device")

    path = save(tmp_path / "a.txt", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    assert refusal(write_file, path, "new") == "cannot be written: No space left on device"
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_places_that_cannot_take_a_file(tmp_path):
    assert "it is a folder" in refusal(write_file, tmp_path, "")
    assert "a file stands where" in refusal(write_file, save(tmp_path / "a", "") / "b", "")


@pytest.mark.parametrize(("denials", "content"), [(3, "new"), (99, "old")])
def test_a_file_that_a_virus_scanner_holds_is_replaced_once_it_lets_go(
    tmp_path, monkeypatch, denials, content
):
    path, pauses_s, replace = tmp_path / "file", [], os.replace
    path.write_text("old")

    def held(*paths):
        if len(pauses_s) < denials:
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    monkeypatch.setattr("os.replace", held)
    monkeypatch.setattr("time.sleep", pauses_s.append)
    with pytest.raises(InputError, match="Access is denied") if content == "old" else nullcontext():
        write_file(path, "new")
    assert (path.read_text(), os.listdir(tmp_path), sum(pauses_s) < 2) == (content, ["file"], True)
