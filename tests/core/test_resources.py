import mmap

import numpy as np
import pytest

from smtkit import InputError
from smtkit.core._buckets import Buckets
from smtkit.core._files import atomic_file
from smtkit.core._folders import atomic_folder
from smtkit.core._machine import parse_size
from smtkit.core._resources import Resources
from smtkit.core._shards import offsets_of, weighted_shards


@pytest.mark.parametrize("method", ["map", "stream"])
def test_results_keep_their_order_and_errors_arrive(method):
    apply = getattr(Resources(3), method)
    assert list(apply(lambda x: x * x, range(100))) == [x * x for x in range(100)]
    with pytest.raises(ZeroDivisionError):
        list(apply(lambda x: 1 / (x - 50), range(100)))
    with pytest.raises(ZeroDivisionError):
        list(apply(str, (1 / (x - 50) for x in range(100))))


def test_arrays_beyond_the_budget_are_mapped_until_it_is_free_again():
    resources = Resources(memory="1M")
    first, second = resources.zeros(600_000, np.uint8), resources.zeros(600_000, np.uint8)
    assert first.base is None
    assert isinstance(second.base.obj, mmap.mmap)
    assert not second.any()
    del first
    assert resources.zeros(600_000, np.uint8).base is None


@pytest.mark.parametrize("memory", [0, 100, "1G"])
def test_buckets_keep_the_order_of_runs(memory):
    buckets = Buckets(3, np.int64, Resources(memory=memory))
    for run in range(4):
        buckets.add(np.arange(5) + 10 * run, np.array([0, 2, 2, 5]))
    assert [buckets.take(k).tolist()[:5] for k in range(3)] == [[0, 1, 10, 11, 20], [], [2, 3, 4, 12, 13]]
    buckets.close()


@pytest.mark.parametrize("weights", [[], [0, 0], [100], [0, 9, 0, 1, 1, 30, 0]])
def test_shards_cover_every_item_once(weights):
    covered = [i for start, end in weighted_shards(offsets_of(weights), 4) for i in range(start, end)]
    assert covered == list(range(len(weights)))


def test_sizes():
    assert [parse_size(text) for text in ("1.5k", "2 GB", "1MiB", 7)] == [1536, 2 << 30, 1 << 20, 7]
    with pytest.raises(InputError, match="not a size"):
        parse_size("lots")


def test_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyError), atomic_file(tmp_path / "file") as file:
        file.write(b"new")
        raise KeyError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_views_count_against_the_budget_while_their_data_lives():
    resources = Resources(memory="2M")
    buckets = Buckets(1, np.uint8, resources)
    buckets.add(np.zeros(1_000_001, np.uint8)[:-1], np.array([0, 1_000_000]))
    assert not resources.admit(np.zeros(1_000_000, np.uint8))
    buckets.take(0)
    assert resources.admit(np.zeros(1_000_000, np.uint8))


def test_finished_folder_survives_a_failed_move(tmp_path):
    with (
        pytest.raises(InputError, match="The result is in"),
        atomic_folder(tmp_path / "out", lambda _: set()) as folder,
    ):
        (folder / "file").write_text("work")
        (tmp_path / "out").symlink_to("nowhere")
    assert next(tmp_path.glob(".out.*.new/file")).read_text() == "work"
