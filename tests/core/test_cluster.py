import os

import numpy as np
import pytest
from support import counting, random_text

from smtkit import InputError
from smtkit.core._resources import Resources
from smtkit.text._corpus import Corpus


def test_workers_give_the_results_in_order_and_add_up(scheduler, tmp_path):
    lines = random_text(0, 40, 20, 9)
    text, resources = Corpus.from_lines(lines), Resources(scratch=tmp_path, scheduler=scheduler)
    counts = np.zeros(len(text.vocabulary), np.int64)
    found, processes = zip(*resources.distribute(counting, (text,), range(40), sums=[counts]), strict=True)
    assert list(found) == lines
    assert counts.tolist() == text.counts().tolist()
    assert os.getpid() not in processes
    assert list(tmp_path.iterdir()) == []


def test_an_address_that_is_none_is_refused():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        Resources(scheduler="nonsense://127.0.0.1:1")
