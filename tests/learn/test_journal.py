"""No pair that was acknowledged is lost, whatever happens when."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import lines_of

import smtkit
from smtkit import InputError, Translator
from smtkit.learn import _learnt, _lock
from smtkit.learn._journal import Journal, _line

PAIRS = [("La lampa lo libro vidas.", "The lantern sees the book."), ("Lo kato\nĝi", "The “cat”\u2028\r\n")]
SIMILAR = "Lo kato la lampa trovas."
WRITER = """
import sys, smtkit
translator = smtkit.Translator.load(sys.argv[1])
for k in range(int(sys.argv[3])):
    print(translator.learn(f"Lo kato {sys.argv[2]}{k} vidas.", f"The cat sees {sys.argv[2]}{k}."), flush=True)
    if k % 7 == 6:
        translator.fold()
"""


def pairs_in(model):
    return [(pair.source, pair.target) for pair in Translator.load(model).learnt()]


def start_writer(model, name, n_pairs):
    command = [sys.executable, "-c", WRITER, model, name, str(n_pairs)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


@pytest.fixture
def taught(pupil):
    translator = Translator.load(pupil)
    for pair in PAIRS:
        translator.learn(*pair)
    return pupil


def test_a_journal_that_is_cut_anywhere_has_its_whole_lines(taught):
    path = taught / "learnt.journal"
    data = path.read_bytes()
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        found = [(each.source, each.target) for each in Journal(path).read_on()]
        assert found == PAIRS[: max(data[:size].count(b"\n") - 1, 0)]
    path.write_bytes(data[:-9])
    Translator.load(taught).learn("a", "b")
    assert pairs_in(taught) == [PAIRS[0], ("a", "b")]


@pytest.mark.parametrize(("line", "left"), [(0, PAIRS), (1, PAIRS[1:]), (2, PAIRS[:1])])
def test_a_damaged_line_costs_no_other(taught, caplog, line, left):
    lines = (taught / "learnt.journal").read_bytes().split(b"\n")
    lines[line] = lines[line][:30] + b"\0\xff" + lines[line][32:]
    (taught / "learnt.journal").write_bytes(b"\n".join(lines))
    Translator.load(taught).learn("a", "b")
    assert f"learnt.journal, line {line + 1}" in caplog.text and pairs_in(taught) == [*left, ("a", "b")]


def test_a_newer_journal_and_a_damaged_fold_are_named(taught):
    Translator.load(taught).fold()
    data = (taught / "learnt.bin").read_bytes()
    (taught / "learnt.bin").write_bytes(data.replace(b"lantern", b"lantEEE"))
    with pytest.raises(InputError, match=r"learnt\.bin.*damaged"):
        Translator.load(taught)
    (taught / "learnt.journal").write_bytes(_line({"journal": 2}))
    with pytest.raises(InputError, match="format version 2 is newer"):
        Translator.load(taught)


@pytest.mark.parametrize("work", ["learn", "fold", "take_back"])
@pytest.mark.parametrize("n_good", [0, 2])
def test_a_full_disk_loses_nothing(taught, monkeypatch, work, n_good):
    translator, sync, calls = Translator.load(taught), os.fsync, iter(range(100))

    def full(descriptor):
        if next(calls) >= (0 if work == "learn" else n_good):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    arguments = {"learn": (PAIRS[0][0], "The torch sees the book."), "fold": (), "take_back": (2,)}[work]
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", full)
        getattr(translator, work)(*arguments)
    left = PAIRS[:1] if (work, n_good) == ("take_back", 2) else PAIRS
    assert pairs_in(taught) == left and translator.translate([SIMILAR]) == ["The cat finds the lantern."]
    assert translator.learn("a", "b") == 3 and pairs_in(taught) == [*left, ("a", "b")]


def test_an_update_that_fills_the_disk_says_what_it_kept(taught, corpus, monkeypatch):
    sync, calls = os.fsync, iter(range(100))

    def full(descriptor):
        if next(calls):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    texts = [shutil.copy(corpus / f"test.{side}", taught.with_name(side)) for side in ("xx", "en")]
    monkeypatch.setattr(_learnt, "_PAIRS_AT_ONCE", 25)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left.*The first 25 pairs are learnt"):
        smtkit.update_model(taught, *texts)
    assert len(pairs_in(taught)) == 27


def test_a_killed_writer_loses_nothing(pupil):
    acknowledged = []
    for n_lines in (1, 7, 12):  # the seventh is followed by a fold
        with start_writer(pupil, f"w{n_lines}x", 10**6) as writer:
            acknowledged += [int(writer.stdout.readline()) for _ in range(n_lines)]
            writer.kill()
            acknowledged += map(int, writer.stdout.read().split())
        assert set(acknowledged) <= {pair.number for pair in Translator.load(pupil).learnt()}
    assert len(set(acknowledged)) == len(acknowledged)


def test_writers_take_turns(pupil):
    translator = Translator.load(pupil)
    with start_writer(pupil, "a", 20) as first, start_writer(pupil, "b", 20) as second:
        numbers = [int(first.stdout.readline())]
        with ThreadPoolExecutor(3) as pool:
            numbers += pool.map(lambda k: translator.learn(f"c{k}", "d"), range(20))
        numbers += [int(line) for writer in (first, second) for line in writer.stdout]
    assert sorted(numbers) == [pair.number for pair in translator.learnt()] == list(range(1, 61))


@pytest.mark.parametrize("has_flock", [True, False])
def test_a_writer_gives_up_on_one_that_stays(taught, monkeypatch, has_flock):
    monkeypatch.setattr(_lock, "_PATIENCE", 0.05)
    if not has_flock:
        monkeypatch.setattr(_lock, "_flock", lambda *_: False)
    translator = Translator.load(taught)
    with _lock.write_lock(taught):
        with pytest.raises(InputError, match="another run is writing"):
            translator.learn("a", "b")
        assert translator.translate([SIMILAR]) == ["The cat finds the lantern."]
    assert translator.learn("a", "b") == 3


def test_folding_and_opening_change_no_translation(pupil, corpus):
    translator, lines = Translator.load(pupil), lines_of(corpus / "test.xx")
    targets = [line.replace("big", "huge").replace("cat", "tomcat") for line in lines_of(corpus / "test.en")]
    for k in [*range(30), 3, 4, 5]:
        translator.learn(lines[k], targets[k] + " x" * (k == 4), domain="a" if k % 3 else None)
        if k == 20:
            translator.fold()

    def everything(each):
        return each.learnt(), [
            each.alternatives(line, 2, domain=name) for line in lines for name in ("a", None)
        ]

    expected = everything(translator)
    assert everything(Translator.load(pupil)) == expected
    translator.fold()
    assert len(lines_of(pupil / "learnt.journal")) == 1
    (pupil / "learnt.journal").unlink()
    assert everything(translator) == everything(Translator.load(pupil)) == expected


@pytest.mark.parametrize("folds", [False, True])
def test_pairs_outlast_a_new_training(taught, corpus, folds):
    old = Translator.load(taught)
    if folds:
        old.fold()
    smtkit.train(corpus / "dev.xx", corpus / "dev.en", taught, preset="baseline", max_rounds=0)
    with pytest.raises(InputError, match="another model has taken this one's place"):
        old.learn("a", "b")
    new = Translator.load(taught)
    assert "lantern" in new.translate([SIMILAR])[0] and new.learn("a", "b") == 3
    assert pairs_in(shutil.copytree(taught, taught.with_name("moved"))) == [*PAIRS, ("a", "b")]
