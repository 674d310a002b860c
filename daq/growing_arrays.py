"""Arrays to which samples can be added cheaply."""

import mmap

import numpy as np

from calc.series import Array

_FIRST_CAPACITY = 256


def _new_storage(*, rows: int, length: int) -> Array:
    """Its memory comes straight from the system, and goes back there. The heap would keep each outgrown block."""
    memory = mmap.mmap(-1, rows * length * np.dtype(np.float64).itemsize)
    return np.frombuffer(memory, np.float64).reshape(rows, length)


class GrowingArrays:
    """Some arrays of one length, which grow at their end."""

    def __init__(self, count: int) -> None:
        self._storage: Array = np.empty((count, _FIRST_CAPACITY))
        self.length = 0

    def extend(self, *additions: Array) -> None:
        """Add to each array. All additions have the same length."""
        end = self.length + len(additions[0])
        if end > self._storage.shape[1]:
            larger = _new_storage(rows=len(additions), length=end + end // 2)
            larger[:, : self.length] = self._storage[:, : self.length]
            self._storage = larger
        self._storage[:, self.length : end] = additions
        self.length = end

    def __getitem__(self, index: int) -> Array:
        """Another thread may be adding meanwhile, so the length is read before the storage."""
        length = self.length
        return self._storage[index, :length]
