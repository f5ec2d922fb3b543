"""What the player needs of a board."""


class Board:
    def ticks_us(self) -> int:
        raise NotImplementedError

    def await_laptop(self, most_us: int) -> bool:
        """Whether a byte from the laptop waits. May return early."""
        raise NotImplementedError

    def from_laptop(self, size: int) -> bytes:
        """Waits for all of them."""
        raise NotImplementedError

    def to_laptop(self, data: bytes) -> None:
        raise NotImplementedError

    def from_unit(self) -> bytes:
        raise NotImplementedError

    def to_unit(self, data: bytes) -> None:
        raise NotImplementedError

    def prepare(self, driven: int) -> None:
        """Empties the tracks, and gives them the pins in this mask."""
        raise NotImplementedError

    def queue(self, tracks: "list[memoryview]") -> None:
        raise NotImplementedError

    def play(self) -> int:
        """Starts all tracks at once, and returns the clock."""
        raise NotImplementedError

    def changes(self) -> "list[tuple[int, int, int]]":
        """Of the unit's outputs, since this was last asked: the clock, the pins, and the pulse count."""
        raise NotImplementedError

    def sense(self) -> "tuple[int, int]":
        """Each pin's level after it was charged high, and after it was charged low, as two masks."""
        raise NotImplementedError

    def rest(self) -> None:
        """Stops the tracks and restarts the unit, which thereby forgets a projection that it was lent."""
        raise NotImplementedError
