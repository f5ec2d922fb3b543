"""The cells of a long column: kept in little memory, and read in little time."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from zbms_depot.errors import InputError
from zbms_depot.files.sheets import Cell

CHUNK_ROWS = 4096
_MOST_REMEMBERED = 20_000
_IN_NUMBERS = "0123456789.,+- "
_BETWEEN = "\0"  # no text file that is read holds one


class Cells(Sequence[Cell]):
    """Append to `open`, and call `pack` after each CHUNK_ROWS cells of text. Apart, each takes 60 bytes."""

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


def remembering(read: Callable[[Cell, int], float]) -> Callable[[Cell, int], float]:
    """Gradients and limits repeat, and looking one up is far quicker than reading it."""
    known: dict[Cell, float] = {}

    def remembered(cell: Cell, row: int) -> float:
        if (value := known.get(cell)) is None:
            value = read(cell, row)
            if len(known) < _MOST_REMEMBERED:
                known[cell] = value
        return value

    return remembered


def with_notation(
    number: Callable[[Cell, int], float], notation: Callable[[str, int, Callable[[str], float]], float | None]
) -> Callable[[Cell, int], float]:
    is_usual = False  # once the notation is met, it is tried first: the way through an error is slow

    def number_or_notation(cell: Cell, row: int) -> float:
        nonlocal is_usual
        if is_usual and (value := notation(str(cell).strip(), row, lambda part: number(part, row))):
            return value
        try:
            return number(cell, row)
        except InputError:
            if (value := notation(str(cell).strip(), row, lambda part: number(part, row))) is None:
                raise
            is_usual = True
            return value

    return number_or_notation
