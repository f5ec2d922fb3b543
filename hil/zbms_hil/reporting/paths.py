"""Samples as the path of an SVG, with gaps where a value is NaN. Values are negated, as y runs downward."""

import numpy as np

from zbms_hil.judge.track import Floats

# Each round drops points that lie this near to a straight line, so a path is out by 0.03 at most.
_ROUNDS, _NEAR = 6, 0.005


def line_path(x: Floats, values: Floats) -> str:
    return "".join(f"M{_points(x[each], values[each])}" for each in _pieces(x, values))


def band_path(x: Floats, low: Floats, high: Floats) -> str:
    return "".join(
        f"M{_points(x[each], low[each])} {_points(x[each][::-1], high[each][::-1])}Z"
        for each in _pieces(x, low, high)
    )


def _pieces(*series: Floats) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(series).all(axis=0), prepend=False, append=False))
    return [slice(*ends) for ends in edges.reshape(-1, 2)]


def _points(x: Floats, y: Floats) -> str:
    for _ in range(_ROUNDS):
        before, middle, after = slice(0, -2, 2), slice(1, -1, 2), slice(2, None, 2)
        near, far = x[middle] - x[before], x[after] - x[middle]
        share = np.divide(near, near + far, out=np.zeros_like(near), where=near + far != 0)
        off = y[middle] - y[before] - share * (y[after] - y[before])
        kept = np.ones(len(x), bool)
        kept[middle] = (near * far < 0) | (np.abs(off) > _NEAR)
        x, y = x[kept], y[kept]
    pairs = zip(x.round(2).tolist(), (-y).round(2).tolist(), strict=True)
    return " ".join(f"{along:z.10g},{value:zg}" for along, value in pairs)
