"""Arrow's compiled CSV parser, for the regular part of a long table.

It only splits rows and reads plain numbers. Whatever it does not take is left to emcell's own reader, which says what
is wrong. Only calls are used that do not make Arrow import pandas.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from calc.series import Array
from daq.importers.cells import PLAIN_CHARACTERS, ColumnCells, Mask

# Arrow's own allocator reserves a gigabyte of addresses, which a process with a cap on its memory may not have.
pa.set_memory_pool(pa.system_memory_pool())

_VISIBLE_ASCII = bytes(range(ord("!"), ord("~") + 1))
_COMMA_TO_POINT = bytes.maketrans(b",", b".")


class CompiledTexts(Sequence[str]):
    """The cells of one column as Arrow holds them, without the space around each."""

    def __init__(self, array: Any) -> None:
        has_space = bool(_bytes_of(array).translate(None, _VISIBLE_ASCII))
        self.array = pc.utf8_trim_whitespace(array) if has_space else array

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> Any:
        return self.array[index].to_pylist() if isinstance(index, slice) else self.array[int(index)].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self.array.to_pylist())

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
        characters = _bytes_of(texts)
        if characters.translate(None, f"{PLAIN_CHARACTERS}{decimal}".encode()):
            return None
        if decimal == ",":
            offsets = _offsets_of(texts)
            buffers = [None, pa.py_buffer(offsets - offsets[0]), pa.py_buffer(characters.translate(_COMMA_TO_POINT))]
            texts = pa.Array.from_buffers(pa.string(), len(texts), buffers)
        try:
            numbers = texts.cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        values = np.full(len(wanted), np.nan)
        values[wanted] = _numbers_of(numbers, np.float64)
        return values


def _numbers_of(array: Any, kind: type, *, beyond: int = 0) -> Any:
    """An array's second buffer: its numbers, or for texts where each begins."""
    if not len(array):
        return np.zeros(beyond, kind)
    return np.frombuffer(array.buffers()[1], kind, len(array) + beyond, array.offset * np.dtype(kind).itemsize)


def _offsets_of(texts: Any) -> Any:
    return _numbers_of(texts, np.int32, beyond=1)


def _bytes_of(texts: Any) -> bytes:
    """All the characters of an array of texts."""
    offsets = _offsets_of(texts)
    if offsets[0] == offsets[-1]:
        return b""
    return bytes(memoryview(texts.buffers()[2])[offsets[0] : offsets[-1]])


def split_columns(
    text: str, *, separator: str, width: int, wanted: Collection[int]
) -> Mapping[int, CompiledTexts] | None:
    """Some columns of a text's rows. None unless each line is one row of `width` cells."""
    names = [str(index) for index in range(width)]
    wanted_names = [names[index] for index in wanted]
    data = text.encode(errors="replace")
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                check_utf8=False, include_columns=wanted_names, column_types=dict.fromkeys(wanted_names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n") + (not data.endswith(b"\n")):
        return None
    return {index: CompiledTexts(table[names[index]].combine_chunks()) for index in wanted}
