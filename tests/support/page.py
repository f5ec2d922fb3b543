"""The depot page through Flask's test client, filled in and sent as a browser would."""

import io
import re
from html import unescape

from zbms_depot.page.desk import Desk
from zbms_depot.page.server import create_app

ADDRESS = "http://127.0.0.1:8123"
TOKEN = "the-token"


class Page:
    def __init__(self, records, port=None, key=None):
        self.desk = Desk(records, key, port)
        self.client = create_app(self.desk, TOKEN).test_client()
        self.html = self.get().text

    def get(self, path="/", headers=None, **query):
        return self.client.get(
            path, base_url=ADDRESS, query_string={"token": TOKEN, **query}, headers=headers
        )

    def post(self, form, headers=None, token=TOKEN):
        return self.client.post(f"/?token={token}", base_url=ADDRESS, data=form, headers=headers)

    def press(self, action, fields=()):
        assert self.post({**self.desk.values, "do": action, **dict(fields)}).status_code == 303
        self.html = self.get().text
        return unescape(self.html)

    def begin(self, job):
        return self.press(f"job:{job}")

    def wheel(self, diameter, action="wheel", **fields):
        typed = {"job": "wheel", "wheel_diameter_m": diameter, "operator": "A", **fields}
        return self.press(f"{action}:{self.desk.wheel_form_id}", typed)

    def upload(self, action, field, data, name="611.toml"):
        return self.press(action, {field: (io.BytesIO(data), name)})

    def write_form(self, *ticks):
        review = re.search(r'value="write:(\w+)"', self.html)[1]
        return {**self.desk.values, "do": f"write:{review}", "operator": "A", **dict.fromkeys(ticks, review)}

    def write(self, *ticks):
        return self.press("", self.write_form(*ticks))
