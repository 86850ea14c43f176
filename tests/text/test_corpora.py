import csv
import gzip
import io
import json
import sys
import zipfile

import pytest
from support import REFERENCE, lines_of, needs_reference, write
from text.tables import table, tmx, workbook

from smtkit import InputError
from smtkit.cli._main import main
from smtkit.text.corpora._joining import join_corpora

PAIRS = [
    ('"Größe", sagt er; ja.', '"Size", he says; yes.'),
    ("Äpfel & Birnen", "Apples & pears"),
    ("Er kommt <bald>.", "He comes <soon>."),
]
SWAPPED = [pair[::-1] for pair in PAIRS]
ESCAPED = [[text.replace("&", "&amp;").replace("<", "&lt;") for text in pair] for pair in PAIRS]


@pytest.fixture
def read(tmp_path):
    def read(data, source=None, target=None, columns=None, name="corpus"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        first, second, *languages = join_corpora(
            [tmp_path / name], (source, target), columns, tmp_path / "sides"
        )
        return list(zip(lines_of(first), lines_of(second), strict=True)), *languages

    return read


WRITERS = {
    "raw tsv": lambda rows: "".join("\t".join(row) + "\n" for row in rows),
    "quoted tsv": lambda rows: table(rows, delimiter="\t"),
    "csv": table,
    "all quoted": lambda rows: table(rows, quoting=csv.QUOTE_ALL),
    "semicolons": lambda rows: table(rows, delimiter=";").encode("cp1252"),
    "utf-16": lambda rows: table(rows, delimiter="\t").encode("utf-16"),
    "xlsx": workbook,
}
LAYOUTS = {
    "bare": (PAIRS, ""),
    "header": ([("de", "en"), *PAIRS], "de"),
    "title": ([("My corpus",), (), ("Deutsch ", "ENGLISH"), PAIRS[0], ("", ""), *PAIRS[1:]], "de"),
    "title alone": ([("My corpus",), *PAIRS], ""),
    "sides": ([("Target", "Source text"), *SWAPPED], ""),
    "numbered": ([(str(k), a, str(k + 7), b) for k, (a, b) in enumerate(PAIRS)], ""),
    "unknown names": ([("n°, run", "old", "new"), *((str(k), *pair) for k, pair in enumerate(PAIRS))], ""),
    "notes": (
        [("id", "note", "de-DE", "en_GB"), *((f"s{k}", pair[1], *pair) for k, pair in enumerate(PAIRS))],
        "de",
    ),
    "licence": ([(*pair, f"CC-BY 2.0 by user {k}") for k, pair in enumerate(PAIRS)], ""),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("writer", WRITERS)
def test_tables_read_alike(read, writer, layout):
    rows, language = LAYOUTS[layout]
    assert read(WRITERS[writer](rows)) == (PAIRS, language, language and "en")


def test_languages_and_columns_choose_the_sides(read):
    three = table([("fr", "de", "en"), *((f"phrase {pair[0]}", *pair) for pair in PAIRS)])
    assert read(three, "en", "de") == (SWAPPED, "en", "de")
    assert read(three, columns="3,DE") == (SWAPPED, "en", "de")
    assert read(three, name="news.de-en.csv") == (PAIRS, "de", "en")
    assert read(table(PAIRS), "en", name="news.de-en.csv") == (SWAPPED, "en", "de")
    assert read(table([("old", "new"), *PAIRS]), columns=["new", "old"]) == (SWAPPED, "", "")
    with pytest.raises(InputError, match="not clear.*--columns.*1 'fr', 2 'de', 3 'en'"):
        read(three)
    with pytest.raises(InputError, match="no column is in the language 'fr'"):
        read(table([("de", "en"), *PAIRS]), "fr", "en")


def test_quotation_marks_in_plain_tsv_are_text(read):
    pairs = [('"Eins', "One"), ('zwei."', "two."), ('"Drei"', '"Three"'), ("Vier", "Four")]
    assert read(WRITERS["raw tsv"](pairs))[0] == pairs


def test_breaks_inside_a_cell_shift_nothing(read):
    for delimiter in ",\t":
        text = table([("a\nb", "c\u2028d"), ("e\rf", "g\x85h"), ("i", "j")], delimiter=delimiter)
        assert read(text)[0] == [("a b", "c\u2028d"), ("e f", "g\x85h"), ("i", "j")]


def test_a_few_ragged_rows_are_left_out_aloud(read, caplog):
    assert len(read("a b\tc d\n" * 100 + "e\tf\tg\n")[0]) == 100
    assert "line 101: 1 of 101 rows" in caplog.text


def test_bars_keep_their_lines(read):
    assert read("a b ||| c ||| 0-0\n\n||| d\ne|||f ||| g\n")[0] == [
        ("a b", "c"),
        ("", ""),
        ("", "d"),
        ("e|||f", "g"),
    ]


@pytest.mark.parametrize(
    ("record", "language"),
    [
        (lambda a, b: {"id": 1, "translation": {"de": a, "en": b}}, "de"),
        (lambda a, b: {"tgt": b, "src": a, "source_lang": "de", "meta": {"by": None}}, ""),
        (lambda a, b: [a, b], ""),
    ],
)
def test_json_lines(read, record, language):
    text = "".join(json.dumps(record(*pair)) + "\n\n" for pair in PAIRS)
    assert read(gzip.compress(text.encode())) == (PAIRS, language, language and "en")
    assert read(json.dumps([record(*pair) for pair in PAIRS], indent=1))[0] == PAIRS
    assert read("[" + ",\n".join(json.dumps(record(*pair)) for pair in PAIRS) + "]")[0] == PAIRS


def test_tmx(read):
    units = [[("EN-us", b), ("de-DE", a)] for a, b in ESCAPED[:2]]
    units.append(
        [("de", "Er <bpt>&lt;b></bpt>kommt<ept>&lt;/b></ept> <hi>&lt;bald></hi>."), ("en-GB", ESCAPED[2][1])]
    )
    assert read(tmx(units)) == (PAIRS, "de", "en")
    assert read(tmx(units, '<?xml version="1.0" encoding="UTF-16"?>\n').encode("utf-16"), "en")[0] == SWAPPED
    czech = tmx([[("de", "Fluss"), ("cs", "řeka")]], '<?xml version="1.0" encoding="windows-1250"?>')
    assert read(czech.encode("cp1250")) == ([("Fluss", "řeka")], "de", "cs")


def test_xliff(read):
    pytest.importorskip("lxml")
    units = [f"<source><g>{a}</g><x/></source><target>{b}</target>" for a, b in ESCAPED]
    other = "<alt-trans><source>x</source><target>y</target></alt-trans>"
    body = "".join(f"<trans-unit>{unit}{other}</trans-unit>" for unit in units)
    body += '<trans-unit><source>Neu</source><target state="new">Neu</target></trans-unit>'
    old = f'<xliff><file source-language="de" target-language="en-US"><body>{body}</body></file></xliff>'
    assert read(old) == ([*PAIRS, ("Neu", "")], "de", "en")
    body = "".join(f"<segment>{unit}</segment>" for unit in units)
    new = f'<xliff xmlns="urn:x" srcLang="de" trgLang="en"><file><unit>{body}</unit></file></xliff>'
    assert read(new, "en", "de") == (SWAPPED, "en", "de")


def test_po(read):
    pytest.importorskip("translate")
    text = (
        '# Title\nmsgid ""\nmsgstr ""\n"Language: ru\\n"\n"Content-Type: text/plain; charset=KOI8-R\\n"\n\n'
        'msgid "A "\n"\\"cat\\""\nmsgstr "кот"\n\n#, fuzzy\nmsgid "dog"\nmsgstr "дом"\n\n'
        'msgid "day"\nmsgid_plural "days"\nmsgstr[0] "день"\nmsgstr[1] "дня"\nmsgstr[2] "дней"\n\n'
        '#~ msgid "old"\n#~ msgstr "старый"\n'
    )
    pairs = [('A "cat"', "кот"), ("dog", ""), ("day", "день"), ("days", "дня")]
    assert read(text.encode("koi8-r")) == (pairs, "", "ru")
    assert read(text, "ru", "en") == ([pair[::-1] for pair in pairs], "ru", "en")
    with pytest.raises(InputError, match="line 4: this is not valid PO"):
        read('msgid "a"\nmsgstr "b"\n\nnonsense\n')
    with pytest.raises(InputError, match="this is not valid PO"):
        read('msgid "a"\nmsgid_plural "b"\n\nmsgid "c"\nmsgstr "d"\n')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no pair"),
        ("de\ten\n", "no pair"),
        ("id,en\n1,One\n2,Two\n", "not clear which two columns"),
        ('# note\n{"a": "b", "c": "d"}\n', "line 1: the line is not JSON"),
        ("One sentence.\nAnd another.\n", "no columns"),
        ('a,b\nc,"d\ne,f\n', "line 2: cannot read this row"),
        ("a,b\nc,d,e\nf,g\n", "line 2: 1 of 3 rows"),
        ("a ||| b\nc\nd ||| e\n", "line 2: the line has no"),
        ("a ||| b ||| c\n", "line 1: the line has text after"),
        ('{"a": "b", "c": "d"}\n{"a": \n', "line 2: the line is not JSON"),
        pytest.param('{"a": ' + "[" * 100_000, "line 1: the line is not JSON", id="deep JSON"),
    ],
)
def test_bad_corpora_are_placed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_xml_is_bounded_and_fetches_nothing(read, tmp_path):
    outside = write(tmp_path / "outside", ['<!ENTITY e "leaked">']).as_uri()
    laughs = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))
    for doctype, text, message in [
        (f"<!DOCTYPE tmx [{laughs}]>", "&e12;", "declares entities"),
        (f'<!DOCTYPE tmx [<!ENTITY e SYSTEM "{outside}">]>', "&e;", "declares entities"),
        (f'<!DOCTYPE tmx SYSTEM "{outside}">', "&e;", "&e; is not expanded"),
        ("", "<hi>" * 150 + "</hi>" * 150, "nested more than 100"),
        ("", "<hi>" * 100_000, "nested more than 100|broken"),
        ("", "a & b", "line 1: the XML is broken"),
    ]:
        with pytest.raises(InputError, match=message):
            read(tmx([[("de", text), ("en", "b")]], doctype))


def test_workbooks_are_bounded(read):
    def altered(change):
        data = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(workbook(PAIRS))) as old, zipfile.ZipFile(data, "w", 8) as new:
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
        return data.getvalue()

    for change, message in [
        (lambda sheet: sheet + b" " * (33 << 20), "unpacks to over 200 times"),
        (lambda sheet: sheet[:-40], "damaged"),
        (lambda sheet: b'<!DOCTYPE worksheet [<!ENTITY e "x">]>' + sheet, "damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            read(altered(change))


def test_a_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "lxml.etree", None)
    with pytest.raises(InputError, match=r"smtkit\[formats\]"):
        read('<tmx version="1.4"></tmx>')


def test_align_and_extract_take_a_corpus(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "pairs", ["a b ||| x y", "a ||| x", "b ||| y"])
    assert main(["align", "--corpus", "pairs", "--output", "links"]) == 0
    assert lines_of("links") == ["0-0 1-1", "0-0", "0-0"]
    assert main(["extract", "--corpus", "pairs", "--alignment", "links", "--output", "tables"]) == 0
    assert main(["align", "--corpus", "pairs", "--source", "pairs"]) == 2
    write(tmp_path / "pairs", ["a b\tx y", "a\t|||", "b\ty"])
    assert main(["extract", "--corpus", "pairs", "--alignment", "links", "--output", "tables"]) == 2
    assert "pairs: '|||' separates a table's fields, in pair 2" in capfd.readouterr().err


@needs_reference
def test_a_published_memory(tmp_path):
    pytest.importorskip("lxml")
    path = REFERENCE / "data/samples/tico19.en-fr.tmx.gz"
    source, target, *languages = join_corpora([path], (None, None), None, tmp_path)
    assert languages == ["en", "fr"]
    assert len(lines_of(source)) == len(lines_of(target)) == gzip.decompress(path.read_bytes()).count(b"<tu ")
