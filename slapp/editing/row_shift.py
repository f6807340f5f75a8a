"""Where each row of a sheet goes when rows are inserted, deleted or moved."""

from typing import NamedTuple, TypeVar

from .edits import LAST_ROW, DeleteRows, InsertRows, RowEdit

T = TypeVar("T")


class Piece(NamedTuple):
    """Adjacent rows, by their old numbers, that all go the same distance."""

    top: int
    bottom: int
    distance: int


class RowShift:
    """Maps old row numbers to new ones. With no edit, every row stays where it is."""

    def __init__(self, edit: RowEdit | None = None) -> None:
        self.inserted = range(0)  # by their new numbers
        self.taken = range(0)  # the rows that are deleted or moved, by their old numbers
        pieces = [Piece(1, LAST_ROW, 0)]
        if edit:
            row, count, end = edit.row, edit.count, edit.row + edit.count
            if isinstance(edit, InsertRows):
                self.inserted = range(row, end)
                pieces = [Piece(1, row - 1, 0), Piece(row, LAST_ROW - count, count)]
            elif isinstance(edit, DeleteRows):
                self.taken = range(row, end)
                pieces = [Piece(1, row - 1, 0), Piece(end, LAST_ROW, -count)]
            else:
                self.taken, to = range(row, end), edit.to
                pieces = [
                    Piece(1, min(row, to) - 1, 0),
                    Piece(to, row - 1, count),
                    Piece(row, end - 1, to - row),
                    Piece(end, to + count - 1, -count),
                    Piece(max(row, to) + count, LAST_ROW, 0),
                ]
        self._pieces = [piece for piece in pieces if piece.top <= piece.bottom]
        self.boundaries = {1, *(piece.top for piece in self._pieces), *self.taken[:1]}

    def row(self, row: int) -> int | None:
        """The new number of a row, or None if it is gone."""
        for top, bottom, distance in self._pieces:
            if top <= row <= bottom:
                return row + distance
        return None

    def nearest(self, row: int) -> int:
        """The new number of a row or, if it is gone, of the row that takes its place."""
        return self.row(row) or (self.taken.start if self.taken else LAST_ROW)

    def pieces(self, top: int, bottom: int) -> list[Piece]:
        """What is left of these rows."""
        clipped = (Piece(max(top, p.top), min(bottom, p.bottom), p.distance) for p in self._pieces)
        return [piece for piece in clipped if piece.top <= piece.bottom]

    def distance(self, top: int, bottom: int) -> int | None:
        """How far these rows go, provided that they all stay, together and in order."""
        pieces = self.pieces(top, bottom)
        return pieces[0].distance if pieces and pieces[0][:2] == (top, bottom) else None

    def span(self, top: int, bottom: int) -> tuple[int, int] | None:
        """The new ends of a range. It takes in rows that arrive inside, and loses those that go."""
        if (top, bottom) == (1, LAST_ROW):
            return top, bottom
        pieces = self.pieces(top, bottom)
        if not pieces:
            return (LAST_ROW, LAST_ROW) if self.inserted else None
        first, last = _ends(pieces)
        if last - first + 1 != sum(piece.bottom - piece.top + 1 for piece in pieces):
            first, last = _ends([piece for piece in pieces if piece.top not in self.taken])
        return first, LAST_ROW if bottom == LAST_ROW and top < bottom else last

    def apply(self, rows: dict[int, T]) -> dict[int, T]:
        """The same rows under their new numbers."""
        return {new: row for old, row in rows.items() if (new := self.row(old))}


def _ends(pieces: list[Piece]) -> tuple[int, int]:
    return (
        min(piece.top + piece.distance for piece in pieces),
        max(piece.bottom + piece.distance for piece in pieces),
    )
