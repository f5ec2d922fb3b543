import io

import pytest

from support.page import ADDRESS, TOKEN, Page


@pytest.mark.parametrize("token", ["", "the-toke", "ä"])
def test_nothing_works_without_the_token(tmp_path, token):
    page = Page(tmp_path)
    answers = [
        page.get(path, token=token) for path in ("/", "/live", "/journal", "/record", "/curves.svg", "/x")
    ]
    for answer in (*answers, page.post({"vehicle.name": "x"}, token=token)):
        assert (answer.status_code, TOKEN in answer.text) == (403, False)
    assert page.desk.values["vehicle.name"] == ""


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.test:8123"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(tmp_path, headers):
    page = Page(tmp_path)
    assert page.post({}, {"Origin": ADDRESS}).status_code == 303
    assert (page.post({}, headers).status_code, page.get(headers=headers).status_code) == (403, 403)


def test_a_page_loads_nothing_foreign_and_passes_on_no_token(tmp_path):
    headers = Page(tmp_path).get().headers
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["Referrer-Policy"] == "strict-origin"


def test_a_bad_or_large_file_gets_a_sentence_and_the_values_stay(tmp_path):
    page = Page(tmp_path)
    page.press("", {"vehicle.name": "typed"})
    assert "not a valid projection" in page.upload("open", "projection", b"a = <b>", "<i>.toml")
    assert "<i>" not in page.html
    assert "abab" not in page.upload("open", "projection", b"ab" * 32)  # a depot key
    page.upload("open", "projection", b"#" * 1_000_001)
    cut_off = page.post({"do": "open", "projection": (io.BytesIO(b"#" * 3_000_000), "a")})
    assert cut_off.status_code == 413
    for html in (page.html, cut_off.text):
        assert "<p>The file is larger than 1 MB" in html
        assert 'value="typed"' in html


def test_only_a_unit_that_was_found_can_be_chosen(tmp_path):
    page = Page(tmp_path)
    assert "No unit was found" in page.press("search")
    assert "<p>No unit is connected" in page.press(f"choose:{tmp_path}")
