"""Accelerators, format strings and line breaks in the messages of programs."""

import random

import pytest

from smtkit.text.messages._accelerators import label_of, pair_without_accelerators, with_accelerator
from smtkit.text.messages._blocks import blocks_of
from smtkit.text.messages._directives import flavours_of

WORDS = {"cut", "exit", "file", "name", "filename", "my", "as", "save"}


def plain(text):
    label = label_of(text)
    return label.plain if label and label.is_confirmed(lambda word: word.lower() in WORDS) else text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("_Open", "Open"),
        ("C_ut", "Cut"),
        ("E&xit", "Exit"),
        ("~Save", "Save"),
        ("Save _as…", "Save as…"),
        ("File_name:", "Filename:"),
        ("Save && &Exit", "Save && Exit"),
        ("<b>_Open</b> %(file_name)s", "<b>Open</b> %(file_name)s"),
        ("開く(_O)...", "開く..."),
    ],
)
def test_an_accelerator_is_taken_off(text, expected):
    assert plain(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        *"file_name my_file AT&T R&D &amp; &#10; _Very_ __init__ _GNU_SOURCE ~/bin ~5 _Exit() a.b/?c&Do=1".split(),  # noqa: SIM905, E501
        "Tom & Mary",
        "_Very good_",
        "Call _exit at the end.",
    ],
)
def test_other_marks_stay(text):
    assert plain(text) == text


@pytest.mark.parametrize("text", ["missing %s_check directive", "新旧 pg_control 无效", "파일 re_name"])
def test_a_name_after_a_placeholder_or_in_text_that_appends_its_accelerators_has_none(text):
    assert label_of(text) is None


@pytest.mark.parametrize(
    ("source", "translation", "expected"),
    [
        ("_Open", "Öffnen", "Ö_ffnen"),
        ("C_ut", "Ausschneiden", "A_usschneiden"),
        ("&Save As", "Als Datei speichern", "Als Datei &speichern"),
        ("_Close", "Schließen", "_Schließen"),
        ("_Save %s", "%s ablegen", "%s _ablegen"),
        ("<b>_Bold</b>", "<b>Fett</b>", "<b>_Fett</b>"),
        ("_Open PDF", "Открыть PDF", "_Открыть PDF"),
        ("_Open…", "開く…", "開く(_O)…"),
        ("&Open", "열기", "열기(&O)"),
    ],
)
def test_it_is_put_back_on_one_letter(source, translation, expected):
    assert with_accelerator(translation, label_of(source)) == expected


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (("C_ut", "_Ausschneiden"), ("Cut", "Ausschneiden")),
        (("_Open", "Öffnen"), ("Open", "Öffnen")),
        (("Set max_size", "Setze max_size"), ("Set max_size", "Setze max_size")),
        (("my_file", "meine_datei"), ("my_file", "meine_datei")),
    ],
)
def test_in_training_the_translation_tells_what_is_one(pair, expected):
    assert pair_without_accelerators(*pair) == expected


@pytest.mark.parametrize(
    ("flag", "source", "good", "bad"),
    [
        ("c", "%s: %d", "%2$d in %1$s", "%d in %s"),
        ("c", "%.*s %<PRIu64> 5%%", "5 %% %.*s %<PRIu64>", "5 % %.*s %<PRIu64>"),
        ("c", "%s %s", "%s, %s", "%2$s %s"),
        ("python", "%(a)s %(b)d", "%(b)d %(a)s", "%(b)d %(A)s"),
        ("python", "%s %d", "%s: %d", "%2$d %1$s"),
        ("python-brace", "{a} {} {:>3}", "{} {:>3} {a}", "{:>3} {} {a}"),
        ("java", "{0} isn''t {1, number}", "{1, number} n''est {0}", "{1, number} n'est {0}"),
        ("qt", "%1 of %L2", "%L2: %1", "%1 von %2"),
        ("sh", "$a ${b}", "${b} $a", "${b} $ab"),
        ("", "%s of {name}", "{name}: %s", "{Name}: %s"),
        ("", "50% done", "%50 bitti", "%s bitti"),
    ],
)
def test_which_translations_a_program_can_print(flag, source, good, bad):
    (flavour,) = flavours_of(source, [f"{flag}-format"])
    assert flavour.fits(source, good) and not flavour.fits(source, bad)


@pytest.mark.parametrize(
    ("flag", "source", "translation", "expected"),
    [
        ("java", "The {0}", "L'{0} d''a", "L''{0} d''a"),
        ("c", "%d percent", "%d %", "%d %%"),
        ("c", "5%", "5 %", "5 %"),
    ],
)
def test_signs_that_a_translation_adds_are_escaped(flag, source, translation, expected):
    assert flavours_of(source, [f"{flag}-format"])[0].escaped(source, translation) == expected


def test_a_wrapped_sentence_is_one_block():
    lead, blocks = blocks_of(
        "\nUsage:\nThis sentence is long enough to be\n  wrapped at its end.\n\n-a  all\n"
    )
    assert [block.text for block in blocks] == [
        "Usage:",
        "This sentence is long enough to be wrapped at its end.",
        "-a  all",
    ]
    assert (lead, blocks[1].wrapped("aaa bbb ccc ddd")) == ("\n", "aaa bbb\n  ccc ddd")


def test_columns_are_blocks():
    _, blocks = blocks_of(
        "--all    show each and every file of the\n    folder, and those below it\nls   list"
    )
    expected = ["--all", "show each and every file of the folder, and those below it", "ls", "list"]
    assert [block.text for block in blocks] == expected


def test_blocks_make_up_their_message():
    rng = random.Random(1)
    for _ in range(500):
        message = "".join(
            rng.choices(["some more words", "A", ".", " ", "   ", "\n", "\r\n", "\t"], k=rng.randint(0, 14))
        )
        lead, blocks = blocks_of(message)
        assert lead + "".join(block.wrapped(block.text) + block.after for block in blocks) == message
