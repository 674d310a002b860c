"""Files as text, in whatever encoding they were saved."""

import codecs
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "gb18030", "cp1250", "cp932", "big5", "cp949", "cp866", "koi8-r", "cp850")
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 1 << 16
_BINARY_FROM_CONTROL_SHARE = 0.02
_COMMON_CHINESE = re.compile(rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]")
"""The two bytes of a common character or sign in GB 2312."""


def read_text(path: Path, *, limit_bytes: int, encoding: str | None = None) -> str:
    """The whole file, without a byte-order mark and with every line ended by a line feed."""
    first_bytes(path, limit_bytes)
    encoding = find_encoding(path, encoding)
    with reading(path, encoding):
        try:
            text = path.read_bytes().decode(encoding)
        except UnicodeDecodeError as error:
            raise _stray_byte_error(path, error) from None
    return _with_line_feeds(text).lstrip("\ufeff").rstrip("\x1a")


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _stray_byte_error(path: Path, error: UnicodeDecodeError) -> InputError:
    before = error.object[: error.start].decode(error.encoding, errors="replace")
    lines = _with_line_feeds(before).lstrip("\ufeff").split("\n")
    return InputError(
        f"{path}: at line {len(lines)}, column {len(lines[-1]) + 1}, the byte 0x{error.object[error.start]:02X} "
        f"is not {error.encoding} text. It may have been pasted from a file in another encoding. Type that character "
        "again, and save the file as UTF-8."
    )


def opening_text(start: bytes) -> str:
    """A file's first bytes as text in which to look for a signature. Without a byte-order mark, each is a character."""
    return start.decode(_marked_encoding(start) or "latin-1", errors="replace")


def first_bytes(path: Path, limit_bytes: int) -> bytes:
    """The start of a file, once it is known to be an ordinary file within the limit."""
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: this is {kind}, not a file. Name a file.")
        if status.st_size > limit_bytes:
            raise InputError(
                f"{path}: the file is too large: {status.st_size:,} bytes, and the limit is {limit_bytes:,}. "
                "Check that it is the right file, or save only the part that is needed."
            )
        with path.open("rb") as file:
            return file.read(_SAMPLE_BYTES)


@contextmanager
def reading(path: Path, encoding: str = "") -> Iterator[None]:
    """Turns what can go wrong in opening and decoding into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions, and close any program that holds it."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{path}: this is not {encoding} text throughout. Save it as UTF-8, or for a log name the right "
            'encoding, as in [log] encoding = "cp1252".'
        ) from None


def find_encoding(path: Path, declared: str | None = None, expected: Sequence[str] = ()) -> str:
    """The file's encoding. A byte-order mark decides, then the declared encoding, then the bytes.

    `expected` is text that the file should hold, which tells one code page from another.
    """
    with reading(path), path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    encoding = _marked_encoding(start) or declared or _unmarked_utf16(start)
    _check_is_text(path, start, encoding)
    if encoding:
        return encoding
    block = _first_block_not_in_utf8(path)
    return "utf-8" if block is None else _find_code_page(block, expected)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    """UTF-16 without a byte-order mark, which shows by a zero in every other byte of Latin text."""
    start = start.rstrip(b"\x00")
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > len(start) / 8 and fewer < more / 10:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _check_is_text(path: Path, start: bytes, encoding: str | None) -> None:
    try:
        with reading(path, encoding or ""):
            text = start.decode(encoding or "latin-1", errors="replace").rstrip("\x00")
    except LookupError:
        raise InputError(
            f'{path}: "{encoding}" is not a known encoding. Set [log] encoding to one such as "utf-8", "cp1252", '
            '"cp1251" or "gb18030".'
        ) from None
    only_zeros = set(start) == {0}
    if only_zeros or len(_CONTROL_CHARACTERS.findall(text)) > _BINARY_FROM_CONTROL_SHARE * len(text):
        raise InputError(f"{path}: this is a binary file, not text. Check that it is the right file.")


def _first_block_not_in_utf8(path: Path) -> bytes | None:
    """None if the file is UTF-8. A stray byte among good UTF-8 does not count against it."""
    good_characters = 0
    with reading(path), path.open("rb") as file:
        while block := file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES):
            if block.isascii():
                continue
            text = block.decode(errors="ignore")
            good_characters += len(text) - len(text.encode("ascii", errors="ignore"))
            bad_bytes = len(block) - len(text.encode())
            if bad_bytes > good_characters / 2:
                return block
    return None


def _find_code_page(sample: bytes, expected: Sequence[str]) -> str:
    """The likeliest code page of text that is not Unicode.

    Statistical detectors need more words than a header has. So Chinese, Western and Cyrillic text is first told apart
    by its runs of bytes above 127: pairs in Chinese, single letters in Western text, and whole words in Cyrillic.
    """
    candidates = _candidate_code_pages(sample, expected)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high_bytes = b"".join(runs)
    chinese_bytes = sum(2 * len(_COMMON_CHINESE.findall(run)) for run in runs if len(run) % 2 == 0)
    bytes_in_words = sum(len(run) for run in runs if len(run) > 2)
    cyrillic_bytes = sum(byte >= 0xB0 for byte in high_bytes)
    if "gb18030" in candidates and chinese_bytes > 0.8 * len(high_bytes):
        return "gb18030"
    if "cp1252" in candidates and bytes_in_words < 0.4 * len(high_bytes):
        return "cp1252"
    if "cp1251" in candidates and cyrillic_bytes > 0.8 * len(high_bytes):
        return "cp1251"

    import charset_normalizer  # slow to load, and seldom needed

    best = charset_normalizer.from_bytes(sample, cp_isolation=candidates).best()
    return best.encoding if best else candidates[0]


def _candidate_code_pages(sample: bytes, expected: Sequence[str]) -> list[str]:
    """The code pages that can decode the sample, and that show the most of the expected words in it."""
    words = [word.casefold() for word in expected if not word.isascii()]
    word_counts = {}
    for code_page in _CODE_PAGES:
        try:
            text = sample.decode(code_page).casefold()
        except UnicodeDecodeError:
            continue
        word_counts[code_page] = sum(word in text for word in words)
    most = max(word_counts.values())
    return [code_page for code_page, count in word_counts.items() if count == most]
