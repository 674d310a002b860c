"""A fault that cannot be seen in a TOML file is named, with its place."""

import pytest

from daq.config.cell import load_cell
from daq.config.toml_files import read_toml
from daq.errors import InputError


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("a = 1\nb = 2\xa0\nc = 3\n".encode(), r"line 2, column 6.*no-break space \(U\+00A0\)"),
        ("a = 1\r\n\xa0 b = 2\r\n".encode("cp1252"), "line 2, column 1.*no-break space"),
        ("a = 1\nb =\u202f2".encode(), "line 2, column 4.*narrow no-break space"),
        ("a = 1\nb\u200b = 2\n".encode(), "line 2, column 2.*zero width space"),
        ("a = 1\nb = −2\n".encode(), r'line 2, column 5.*"−" \(U\+2212\)'),
        (b"a = 1\n" + b"#" * 99 + b"\nb = 2\x00\n", r"line 3, column 6.*control character \(U\+0000\)"),
        ('a = "Prüfstand Köln Süd"\r\n\r\nb = "'.encode() + b'\xb0C"\n', "line 3, column 6, the byte 0xB0"),
        ("a = 1\nb = 2".encode("utf-8-sig") + b"\xff", "line 2, column 6, the byte 0xFF"),
    ],
)
def test_a_stray_character_is_named(tmp_path, content, says):
    (tmp_path / "test.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"test.toml: .*{says}"):
        read_toml(tmp_path / "test.toml")


def test_too_many_instruments_are_counted(tmp_path):
    (tmp_path / "cell.toml").write_text("".join(f"[instruments.meter{number}]\n" for number in range(101)))
    with pytest.raises(InputError, match=r"instruments has 101 entries, and the limit is 100\. Leave some out\.$"):
        load_cell(tmp_path / "cell.toml")
