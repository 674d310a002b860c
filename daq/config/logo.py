"""Reads a laboratory's logo. It is a user's file, so only a small picture that is drawn anew from it is ever kept."""

import io
import warnings
from functools import lru_cache
from pathlib import Path

from daq.config.cell import Cell
from daq.config.toml_files import value_at
from daq.config.validation import KeyProblem, Refusal

MOST_BYTES = 2_000_000
LONGEST_SIDE_PX = 4000
_KEPT_SIZE_PX = (600, 240)
_KINDS = ("PNG", "JPEG")


def read_logo(path: Path, *, place: str) -> bytes:
    """The logo in a file, as a small PNG picture. `place` is the file that names it."""
    try:
        if not path.is_file():
            raise ValueError("there is no such file. Correct its name, or leave the logo out")
        with path.open("rb") as file:
            return as_small_png(file.read(MOST_BYTES + 1))
    except OSError as error:
        advice = f"it cannot be read ({error.strerror}). Choose another file"
    except ValueError as error:
        advice = str(error)
    problem = KeyProblem(("laboratory", "logo"), f"{advice}.")
    raise Refusal(f"{place}: [laboratory] logo names {path}, but {advice}.", problem)


@lru_cache(maxsize=1)  # the window checks the cell after every key that is typed
def as_small_png(contents: bytes) -> bytes:
    """Raises ValueError, with the mend, unless the contents are a picture of a kind and a size that is allowed."""
    from PIL import Image, ImageOps  # slow to import, and most commands need no picture

    if len(contents) > MOST_BYTES:
        raise ValueError(f"it is larger than {MOST_BYTES / 1e6:g} MB. Save it smaller")
    too_large = ValueError(f"it is over {LONGEST_SIDE_PX} pixels wide or high. Save it smaller")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(contents), formats=_KINDS) as picture:
            if max(picture.size) > LONGEST_SIDE_PX:
                raise Image.DecompressionBombError
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise ValueError("it is not a whole PNG or JPEG picture. Save it as one of those") from None
    upright.thumbnail(_KEPT_SIZE_PX)
    upright.info.clear()
    png = io.BytesIO()
    upright.save(png, format="PNG")
    return png.getvalue()


def logo_of(cell: Cell) -> bytes:
    """The logo that a cell file names, as a small PNG picture. Empty if it names none."""
    name = value_at(cell.table, ("laboratory", "logo"))
    return read_logo(cell.path.parent / name, place=str(cell.path)) if name else b""
