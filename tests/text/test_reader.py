import bz2
import gzip
import lzma

import pytest

from smtkit import InputError
from smtkit.text._reader import read_lines

LINES = ["größe 1", "", "ខ្មែរ \x85 \u2028 \x0c end"]
TEXT = "\n".join(LINES) + "\n"
VARIANTS = {
    "plain": TEXT.encode(),
    "no final newline": TEXT[:-1].encode(),
    "mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_alike(tmp_path, variant, pack):
    (tmp_path / "text").write_bytes(pack(VARIANTS[variant]))
    assert read_lines(tmp_path / "text") == LINES


def test_stray_carriage_return_shifts_nothing(tmp_path):
    (tmp_path / "text").write_bytes(b"a\rb\nc\n")
    assert read_lines(tmp_path / "text") == ["a\rb", "c"]


def test_bad_byte_is_placed_across_blocks(tmp_path):
    (tmp_path / "text").write_bytes("é line\n".encode() * 300_000 + b"caf\xe9\n")
    with pytest.raises(InputError, match="line 300001: byte 0xE9"):
        read_lines(tmp_path / "text")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_cut_archive_is_refused(tmp_path, pack):
    (tmp_path / "text").write_bytes(pack(TEXT.encode() * 100)[:-12])
    with pytest.raises(InputError, match="damaged"):
        read_lines(tmp_path / "text")
