"""Reads a report's diagrams back from its SVG, so that a test sees what a reader sees."""

import re
from xml.etree import ElementTree

import numpy as np

from zbms_hil.reporting.record import Record
from zbms_hil.reporting.report import report_html


class Drawn:
    """Everything is in the axis's own unit: the line's positions, or seconds."""

    def __init__(self, svg):
        self._root = root = ElementTree.fromstring(svg)
        self._start, self._end, self._sign = (
            float(root.get(f"data-{key}")) for key in ("start", "end", "sign")
        )
        self._speed = root.find(".//svg[@class='panel']")
        self._pieces = {}
        self.by_time = "over time" in root.get("aria-label")

    @property
    def marks(self):
        """Each command's kind, place and speed."""
        top, height = (float(self._speed.get(key)) for key in ("y", "height"))
        high = float(self._speed.get("viewBox").split()[3])
        return [
            (
                each[1].get("class").split()[-1],
                self._at(each.get("x")),
                high * (1 - (float(each.get("y")) - top) / height),
            )
            for each in self._root.iterfind(".//svg[@class='command']")
        ]

    @property
    def bands(self):
        """For each text, where it first begins and ends."""
        found = {}
        for each in self._root.iter("rect"):
            start, width = (float(each.get(key)[:-1]) for key in ("x", "width"))
            found.setdefault(each.findtext("title"), (self._at(f"{start}%"), self._at(f"{start + width}%")))
        return found

    @property
    def signs(self):
        return {
            each.findtext("title"): self._at(each.get("x")) for each in self._root.iterfind(".//svg[title]")
        }

    def pieces(self, look):
        if look not in self._pieces:
            self._pieces[look] = list(self._parsed(look))
        return iter(self._pieces[look])

    def _parsed(self, look):
        path = self._speed.find(f"path[@class='{look}']")
        for piece in [] if path is None else path.get("d").replace("Z", "").split("M")[1:]:
            x, y = np.array([point.split(",") for point in piece.split()], float).T
            yield self._sign * (self._start + x), -y

    def value(self, look, at):
        """None where the line has a gap."""
        for x, y in self.pieces(look):
            if x.min() - 0.01 <= at <= x.max() + 0.01:
                return float(np.interp(self._sign * at, self._sign * x, y))
        return None

    def _at(self, percent):
        return self._sign * (self._start + float(percent[:-1]) / 100 * (self._end - self._start))


def charts_of(page):
    return [Drawn(svg) for svg in re.findall(r'<svg class="chart".*?</svg></svg>\n</svg>', page, re.DOTALL)]


def page_of(*results):
    return report_html(Record("run", "title", results, [results[0].setup]))
