import json
import mmap
import random
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

from smtkit import InputError
from smtkit.core._store import Store, is_store, release_pages, write_store

DATA = np.random.default_rng(0).integers(0, 256, 20_000, np.uint8)


@pytest.fixture
def path(tmp_path):
    with write_store(tmp_path / "file", "sample", 2) as store:
        store.info["note"] = "ä"
        store.add_pieces("data", np.uint8, np.split(DATA, [0, 1, 4096, 4100, 13_000]))
        store.add({"empty": np.empty(0, np.int64)})
    return tmp_path / "file"


def test_round_trip(path):
    store = Store(path, "sample", 2)
    assert store.info == {"note": "ä"}
    assert (store.array("data") == DATA).all()
    assert store.array("empty").dtype == np.int64


def test_any_altered_data_byte_is_noticed(path):
    whole = path.read_bytes()
    start = whole.index(DATA.tobytes())
    for at in [
        0,
        7,
        8,
        17,
        25,
        len(whole) - 5,
        *random.Random(0).sample(range(start, start + len(DATA)), 40),
    ]:
        altered = path.with_name(f"altered{at}")
        altered.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        with pytest.raises(InputError, match="altered"):
            Store(altered, "sample", 2).array("data")


@pytest.mark.parametrize("size", [0, 7, 20, 5000, -1])
def test_cut_file_is_refused_on_opening(path, size):
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="damaged|not an smtkit"):
        Store(path, "sample", 2)


def test_newer_version_and_other_kind_are_refused(path):
    with pytest.raises(InputError, match="version 2 is newer"):
        Store(path, "sample", 1)
    with pytest.raises(InputError, match="is a sample, not a table"):
        Store(path, "table", 2)


@pytest.mark.parametrize(
    "claim",
    [{"size": 2**60}, {"offset": -64}, {"checksums": 2**40}, {"dtype": "O"}, {"dtype": "?x"}, {"size": "9"}],
)
def test_an_index_that_claims_too_much_is_refused(path, claim):
    whole = path.read_bytes()
    (offset,) = struct.unpack_from("<Q", whole, 8)
    index = json.loads(whole[offset:])
    index["arrays"]["data"].update(claim)
    text = json.dumps(index).encode()
    path.write_bytes(whole[:16] + struct.pack("<QI", len(text), zlib.crc32(text)) + whole[28:offset] + text)
    with pytest.raises(InputError, match="file: the file is damaged"):
        Store(path, "sample", 2)


def test_a_missing_entry_is_the_files_fault(path):
    store = Store(path, "sample", 2)
    for use in (lambda: store.info["x"], lambda: store.array("x"), lambda: store.arrays("")["x"]):
        with pytest.raises(InputError, match="damaged .it lacks 'x'"):
            use()


def test_a_model_file_without_its_header_is_not_taken_for_text(path):
    whole, path = path.read_bytes(), path.with_suffix(".bin")
    for data in (b"", whole[:3], b"X" + whole[1:], bytes(64) + whole[64:]):
        path.write_bytes(data)
        assert is_store(path)
        with pytest.raises(InputError, match="damaged"):
            Store(path, "sample", 2)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the resident size from /proc")
def test_released_pages_leave_memory_and_are_read_again(tmp_path, monkeypatch):
    def mapped_bytes():
        return mmap.PAGESIZE * int(Path("/proc/self/statm").read_text().split()[2])

    data = np.tile(DATA, 1000)
    with write_store(tmp_path / "file", "sample", 1) as store:
        store.add({"data": data})
    mapped = Store(tmp_path / "file", "sample", 1).array("data")
    monkeypatch.setattr("smtkit.core._store._HUGE", 0)
    before = mapped_bytes()
    release_pages(mapped)
    release_pages(data)
    assert before - mapped_bytes() > len(data) / 2
    assert (mapped == data).all() and data.any()
