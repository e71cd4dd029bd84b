"""Bit matrices. Bit `i` of a row is bit `i % 64` of its word `i // 64`."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.lists import Flags, Indices, Lists, changes

Words = NDArray[np.uint64]

WORD = 64
_FEW_BLOCKS = 24
"""Up to here a byte for each bit is quicker to transpose, since it takes fewer NumPy calls."""

_HALVES = [
    (width, np.uint64(sum(1 << bit for bit in range(WORD) if not bit & width)))
    for width in (32, 16, 8, 4, 2, 1)
]


def words_for(bits: int) -> int:
    return -(-bits // WORD)


def pack(flags: Flags) -> Words:
    """Along the last axis."""
    whole = np.zeros((*flags.shape[:-1], words_for(flags.shape[-1]) * WORD), bool)
    whole[..., : flags.shape[-1]] = flags
    return np.packbits(whole, axis=-1, bitorder="little").view(np.uint64)


def unpack(words: Words) -> Flags:
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little").view(bool)


def cells(matrix: Words) -> tuple[Indices, Indices]:
    """As `matrix.nonzero()`, which is several times slower."""
    flat = (matrix != 0).ravel().nonzero()[0]
    rows = flat // matrix.shape[1]
    return rows, flat - rows * matrix.shape[1]


def set_bits(rows: Words) -> tuple[Indices, Indices]:
    """The row and the position of each set bit, in rising order."""
    flat = rows.ravel()
    words = (flat != 0).nonzero()[0]
    bits = unpack(flat[words]).nonzero()[0]
    row, word = np.divmod(words, rows.shape[1])
    return row[bits >> 6], (word << 6)[bits >> 6] | bits & 63


def matrix_of(rows: Indices, positions: Indices, height: int, bits: int) -> Words:
    """The matrix in which just these bits are set."""
    matrix = np.zeros((height, words_for(bits)), np.uint64)
    ones = np.uint64(1) << (positions & 63).astype(np.uint64)
    np.bitwise_or.at(matrix.ravel(), rows * matrix.shape[1] + (positions >> 6), ones)
    return matrix


def bit_sets(lists: Lists, count: int) -> list[int]:
    """For each number below `count`, the lists that have it, as the bits of an integer."""
    matrix = matrix_of(lists.items, lists.owners, count, len(lists))
    return [int.from_bytes(row.tobytes(), "little") for row in matrix]


def meet(matrix: Words, columns: Indices) -> Words:
    """For each column of row numbers, the bits that all those rows of the matrix have."""
    result: Words = matrix.take(columns[0], axis=0)
    for rows in columns[1:]:
        result &= matrix.take(rows, axis=0)
    return result


def transposed(blocks: Words) -> Words:
    """Each row of `blocks` is a square of 64 words. This gives each square's mirror image."""
    if len(blocks) <= _FEW_BLOCKS:
        bits = unpack(blocks).reshape(-1, WORD, WORD).transpose(0, 2, 1)
        return np.packbits(bits.reshape(len(blocks), -1), axis=1, bitorder="little").view(np.uint64)
    # Swap the two off-diagonal quarters of the square, then of each quarter, and so on.
    rows = np.ascontiguousarray(blocks.T)
    for width, low in _HALVES:
        upper, lower = rows.reshape(-1, 2, width * len(blocks)).swapaxes(0, 1)
        difference = (upper >> np.uint64(width) ^ lower) & low
        lower ^= difference
        upper ^= difference << np.uint64(width)
    return rows.T


class Fields:
    """Consecutive ranges of bits, such as the values of each variable."""

    def __init__(self, field_of: Indices) -> None:
        word_of = np.arange(len(field_of)) >> 6
        # A piece is the part of a field that lies in one word.
        begins = changes(field_of) | changes(word_of)
        tops = np.append(begins[1:], True)
        whole = np.bincount(field_of[begins])[field_of] == 1
        self._lower, self._tops = pack(~tops), pack(tops & whole)
        self._words = word_of[begins & ~whole]
        self._starts = changes(field_of[begins & ~whole]).nonzero()[0]
        cut = (~whole).nonzero()[0]
        self._masks = matrix_of(begins[cut].cumsum() - 1, cut & 63, len(self._words), WORD)[:, 0]

    def all_hit(self, rows: Words) -> Flags:
        """For each row, whether it has a bit in every field."""
        # Adding ones to a piece's lower bits carries into its top bit unless all are zero.
        missed = ~((rows & self._lower) + self._lower | rows) & self._tops
        hit: Flags = np.bitwise_or.reduce(missed, axis=1) == 0
        if len(self._words):
            pieces = rows[:, self._words] & self._masks
            hit &= np.bitwise_or.reduceat(pieces, self._starts, axis=1).all(axis=1)
        return hit
