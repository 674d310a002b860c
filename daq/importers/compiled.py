"""Arrow's compiled CSV parser, for the regular part of a long table.

It only splits rows and reads plain numbers. Whatever it does not take is left to emcell's own reader, which says what
is wrong. Only calls are used that do not make Arrow import pandas.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from calc.series import Array
from daq.importers.cells import ColumnCells, Mask
from daq.importers.delimited import TextPiece

# Arrow's own allocator reserves a gigabyte of addresses, which a process with a cap on its memory may not have.
pa.set_memory_pool(pa.system_memory_pool())

_COMMA, _POINT = b",."


class CompiledTexts(Sequence[str]):
    """The cells of one column as Arrow holds them, without the space around each."""

    def __init__(self, array: Any) -> None:
        characters = _characters_of(array)
        may_have_space = len(characters) and (characters.min() <= ord(" ") or characters.max() > ord("~"))
        self.array = pc.utf8_trim_whitespace(array) if may_have_space else array

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> Any:
        return self.array[index].to_pylist() if isinstance(index, slice) else self.array[int(index)].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    def is_filled(self) -> Mask:
        offsets = _offsets_of(self.array)
        return np.asarray(offsets[1:] > offsets[:-1])

    def rows(self, wanted: Mask) -> Any:
        if wanted.all():
            return self.array
        bits = pa.py_buffer(np.packbits(wanted, bitorder="little"))
        return self.array.filter(pa.Array.from_buffers(pa.bool_(), len(wanted), [None, bits]))


@dataclass(frozen=True)
class CompiledColumn(ColumnCells):
    """Gives the same answers as any other column, without making a Python object of each cell."""

    cells: CompiledTexts

    def is_filled(self) -> Mask:
        return self.cells.is_filled()

    def is_one_of(self, words: Collection[str]) -> Mask:
        filled = self.is_filled()
        coded = self.cells.rows(filled).dictionary_encode()
        is_a_word = np.array([text.casefold() in words for text in coded.dictionary.to_pylist()], dtype=bool)
        found = np.full(len(filled), "" in words)
        found[filled] = is_a_word[_numbers_of(coded.indices, np.int32)]
        return found

    def plain_numbers(self, decimal: str, *, skipped: Mask) -> Array | None:
        wanted = self.is_filled() & ~skipped
        texts = self.cells.rows(wanted)
        characters = _characters_of(texts)
        if decimal != "." and (characters == _POINT).any():
            return None
        if decimal == ",":
            with_points = characters + (characters == _COMMA).view(np.uint8) * np.uint8(_POINT - _COMMA)
            offsets = _offsets_of(texts)
            buffers = [None, pa.py_buffer(offsets - offsets[0]), pa.py_buffer(with_points)]
            texts = pa.Array.from_buffers(pa.string(), len(texts), buffers)
        try:
            numbers = _numbers_of(texts.cast(pa.float64()), np.float64)
        except pa.ArrowInvalid:
            return None
        if not np.isfinite(numbers).all():  # Arrow takes words such as "inf" for numbers
            return None
        if len(numbers) == len(wanted):
            return np.array(numbers)
        values = np.full(len(wanted), np.nan)
        values[wanted] = numbers
        return values


def _numbers_of(array: Any, kind: type, *, beyond: int = 0) -> Any:
    """An array's second buffer: its numbers, or for texts where each begins."""
    if not len(array):
        return np.zeros(beyond, kind)
    return np.frombuffer(array.buffers()[1], kind, len(array) + beyond, array.offset * np.dtype(kind).itemsize)


def _offsets_of(texts: Any) -> Any:
    return _numbers_of(texts, np.int32, beyond=1)


def _characters_of(texts: Any) -> Any:
    """All the bytes of an array of texts."""
    offsets = _offsets_of(texts)
    if offsets[0] == offsets[-1]:
        return np.zeros(0, np.uint8)
    return np.frombuffer(texts.buffers()[2], np.uint8, offsets[-1] - offsets[0], offsets[0])


def split_columns(
    piece: TextPiece, *, separator: str, width: int, wanted: Collection[int]
) -> dict[int, CompiledTexts] | None:
    """Some columns of a piece's rows. None unless each line is one row of `width` cells."""
    names = [str(index) for index in range(width)]
    wanted_names = [names[index] for index in wanted]
    try:
        table = csv.read_csv(
            pa.BufferReader(piece.utf8),
            csv.ReadOptions(use_threads=False, block_size=len(piece.utf8) + 1, column_names=names),
            csv.ParseOptions(delimiter=separator, quote_char='"' if '"' in piece.text else False),
            csv.ConvertOptions(
                check_utf8=False, include_columns=wanted_names, column_types=dict.fromkeys(wanted_names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != len(piece.numbers):
        return None
    columns = {index: table[names[index]] for index in wanted}
    return {index: CompiledTexts(_in_one_chunk(column)) for index, column in columns.items()}


def _in_one_chunk(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
