"""A column of text in little memory. A million separate strings would take 60 MB."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from zbms_depot.files.sheets import Cell

CHUNK_ROWS = 4096
_IN_NUMBERS = "0123456789.,+- "
_BETWEEN = "\0"  # no text file that is read holds one


class Cells(Sequence[Cell]):
    """Append to `open`, and call `pack` after each CHUNK_ROWS cells of text."""

    def __init__(self) -> None:
        self._chunks: list[str] = []
        self.open: list[Any] = []

    def pack(self) -> None:
        self._chunks.append(_BETWEEN.join(self.open))
        self.open.clear()

    def __len__(self) -> int:
        return CHUNK_ROWS * len(self._chunks) + len(self.open)

    def __iter__(self) -> Iterator[Cell]:
        return chain(chain.from_iterable(chunk.split(_BETWEEN) for chunk in self._chunks), self.open)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return next(islice(self, range(len(self))[index], None))


def worded(cells: Sequence[Cell]) -> Iterator[str]:
    """The cells that hold more than a number."""
    return (
        cell for cell in cells if isinstance(cell, str) and (cell.strip(_IN_NUMBERS) or cell in ("+", "-"))
    )
