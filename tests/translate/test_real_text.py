"""Text as people write it, through small models of each kind of language."""

import random
import re

import pytest
from support import REFERENCE, ROOT, lines_of, needs_reference, write
from text.test_preparation import random_lines

import smtkit
from smtkit.cli._main import main

CASES = ROOT / "tests/cases/text"


def trained(folder, pairs, **options):
    corpus = (
        write(folder / "pairs.tsv", ["\t".join(pair) for pair in pairs]) if isinstance(pairs, list) else pairs
    )
    smtkit.train(corpus, None, folder / "model", **options)
    return smtkit.Translator.load(folder / "model", exact_matches=False)


@pytest.fixture(scope="module")
def translator(corpus, tmp_path_factory):
    """The synthetic language, whose writers quote „so“, into English."""
    pairs = list(zip(*(lines_of(corpus / f"train.{side}") for side in ("xx", "en")), strict=True))
    speech = [(f"„{f[:-1]}“, diris Tom.", f'"{e[:-1]}," said Tom.') for f, e in pairs[:30]]
    return trained(
        tmp_path_factory.mktemp("text"), pairs + speech, preset="baseline", max_rounds=0, columns="1,2"
    )


def test_a_closing_mark_that_the_table_lacks_stays_last(tmp_path):
    words = [("ka", "cat"), ("hu", "dog"), ("li", "book"), ("do", "house")]
    pairs = [(f"{f} {g} vi", f"{e} sees {h}") for f, e in words for g, h in words]
    translator = trained(tmp_path, pairs, preset="baseline", max_rounds=0, columns="1,2")
    assert translator.translate(["ka li vi!", "hu do vi?"]) == ["cat sees book!", "dog sees house?"]


def test_capitals_keep_a_sharp_s(tmp_path):
    translator = trained(tmp_path, [("the foot", "der Fuß"), ("the size", "die Größe")], columns="1,2")
    assert translator.translate(["THE SIZE"]) == ["DIE GRÖẞE"]


SEES, SEEN = "Lo kato lo libro vidas", "The cat sees the book"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{SEES}.  {SEES}? {SEES}!", f"{SEEN}.  {SEEN}? {SEEN}!"),
        (f"{SEES.lower()}. {SEES.lower()}.", f"{SEEN}. {SEEN}."),
        (f"{SEES}… {SEES}?!", f"{SEEN}… {SEEN}?!"),
        (SEES, SEEN),
        ("Lo kato (la hunda granda) lo libro vidas.", "The cat (the big dog) sees the book."),
        ("Lo kato [uno ovo (novo)] lo libro vidas.", "The cat [an egg (new)] sees the book."),
        (f"»{SEES}«, diris Tom.", f'"{SEEN}," said Tom.'),
        (f"‘{SEES}’, diris Tom.", f'"{SEEN}," said Tom.'),
        (f"« {SEES}. {SEES}! »", f'"{SEEN}. {SEEN}!"'),
        ("„Lo kato ‚lo libro‘ vidas.“", "\"The cat sees 'the book.'\""),
        ("Lo kato *lo libro* vidas.", "The cat sees *the book*."),
        ("Kato: 5 libroj.", "Cat: 5 books."),
        ("Lo ﬁ ka\xadto lo ｌｉｂｒｏ vidas.", "The fi cat sees the book."),
        (SEES.upper() + "!", SEEN.upper() + "!"),
        (SEES.title(), SEEN.title()),
        ("Lo kato lo LIBRO vidas.", "The cat sees the BOOK."),
        (f"\t  {SEES}.\tlo domo \t", f"\t  {SEEN}.\tThe house \t"),
        (f"  - {SEES}.", f"  - {SEEN}."),
        (f"12. {SEES} 😀", f"12. {SEEN} 😀"),
        (f"> {SEES} :-)", f"> {SEEN} :-)"),
        ("kato/hunda", "Cat/dog"),
        (f"<p>{SEES}.</p><p>{SEES}!</p>", f"<p>{SEEN}.</p><p>{SEEN}!</p>"),
        (f"<b>{SEES}. {SEES}.</b>  {SEES}.", f"<b>{SEEN}. {SEEN}.</b>  {SEEN}."),
        (f"** {SEES}. **", f"** {SEEN}. **"),
        ("Lo kato      lo libro", "The cat      The book"),
        (f"KATO: {SEES.lower()}.", f"CAT: {SEEN.lower()}."),
        ("Lo kato….lo libro", "The cat.... the book"),
        ("La hunda 18.4” vidas.", "The dog sees 18.4”."),
        ("La hunda 6' vidas.", "The dog sees 6'."),
        ("Lo kato **lo libro** vidas.", "The cat sees **the book**."),
        ("Lo kato _lo libro_ vidas.", "The cat sees _the book_."),
        ("Lo kato ~~lo libro~~ vidas.", "The cat sees ~~the book~~."),
        (f"{SEES}.[1][2] {SEES}.² {SEES}†.", f"{SEEN}.[1][2] {SEEN}.² {SEEN}†."),
        (
            f"{SEES}.[citation needed] {SEES}.{{x0}} {SEES}.",
            f"{SEEN}.[citation needed] {SEEN}.{{x0}} {SEEN}.",
        ),
        (f'{SEES}.<x id="1"/> {SEES}.', f'{SEEN}.<x id="1"/> {SEEN}.'),
        ("...lo kato…", "...the cat…"),
        ("Lo kato . . . lo libro", "The cat . . . the book"),
        ("Lo kato--lo libro--", "The cat--the book--"),
        *((f"Lo libro {sign} granda", f"The book {sign} big") for sign in ("|", "·", "»", "->", "→")),
        *((f"{marker} {SEES}", f"{marker} {SEEN}") for marker in ("♪", "🚀", "--", "(ii)", "2.1", "B.")),
        ("'Lo katos' libro', diris Tom.", '"The katos\' book," said Tom.'),
        ("", ""),
        (" \t ", " \t "),
    ],
)
def test_a_line(translator, line, expected):
    assert translator.translate([line]) == [expected]
    assert translator.alternatives(line, 3)[0].text == expected


@pytest.mark.parametrize(
    "literal",
    [
        "kato_libro.txt",
        "~/domo/kato",
        "D:\\domo\\kato",
        "F#",
        "R&D",
        "m/s²",
        "−5°F",
        "@kato",
        "#libro",
        "--kato=libro",
        "-rf",
        "v2.1.0-rc1",
        "kato()",
        "kato::libro",
    ]
    + [
        "`kato libro`",
        "katoLibro",
        "KATO",
        "*.txt",
        "¯\\_(x)_/¯",
        "a[0]",
        "kato.py",
        "\\t",
        "€",
        "mAh",
        "kato/xyzzy",
        "-dalv?V",
        "h,j,k",
        "__kato__",
        "5,-",
        "kato:innen",
    ],
)
def test_what_is_not_language_is_copied(translator, literal):
    (output,) = translator.translate([f"La hunda {literal} vidas."])
    assert (
        literal in output[:-1].replace("`kato libro`", "@").split(" ")
        or literal in ("`kato libro`",)
        and literal in output
    )
    assert output.replace(f" {literal}", "") == "The dog sees."


def test_a_paragraph_is_its_sentences(corpus, translator, model, tmp_path, capfd):
    lines = lines_of(corpus / "test.xx")[:20]
    assert translator.translate([" ".join(lines)]) == [" ".join(translator.translate(lines))]
    paragraph = write(tmp_path / "input", ["Lo kato. Vidas lo libro."])
    outputs = []
    for flags in ([], ["--no-split"]):
        assert main(["translate", "--model", str(model), "--input", str(paragraph), *flags]) == 0
        outputs.append(capfd.readouterr().out.strip())
    whole = smtkit.Translator.load(model, split=False).alternatives("Lo kato. Vidas lo libro.")[0]
    assert outputs[1] == whole.text and outputs[0].startswith("The cat. ")


@pytest.mark.parametrize("language", ["en", "fr", "zh"])
def test_with_a_table_that_copies_output_equals_input(tmp_path, language):
    seen = ["the cat.", "Tom, the cat?", "我们今天。", '"the cat," Tom.', "(the) cat: Tom!"]
    files = [write(tmp_path / name, seen) for name in "fe"]
    smtkit.train(*files, tmp_path / "model", source_lang=language, target_lang=language, distortion_limit=0)
    lines = random_lines(4, 600)
    assert smtkit.Translator.load(tmp_path / "model", exact_matches=False).translate(lines) == lines


def test_any_line_keeps_its_brackets_and_literals(translator):
    rng = random.Random(0)
    for line in random_lines(5, 400):
        line = " ".join(word + rng.choice(["", " kato", " vidas"]) for word in line.split(" "))
        (output,) = translator.translate([line])
        for kept in (*"()[]\t$€", "<b>", "</b>", "a_b", "%s"):
            assert output.count(kept) == line.count(kept), (line, output)


@pytest.mark.parametrize(
    ("corpus_file", "options", "lines", "expected"),
    [
        ("apostrophes/it.tsv", {}, ["I want a little bread."], ["Voglio un po' di pane."]),
        (
            "apostrophes/it.tsv",
            {"target_lang": "ita", "columns": "1,2"},
            ["I want a little wine."],
            ["Voglio un po' di vino."],
        ),
        (
            "apostrophes/he.tsv",
            {},
            lines_of(CASES / "apostrophes/he.txt"),
            ['הוא גר בארה"ב. הוא אמר "שלום" היום.'],
        ),
        (
            "units/units.tsv",
            {},
            ["The lamp gives 5 mW.", "The plant gives 5 MW."],
            ["Die Lampe liefert 5 mW.", "Das Werk liefert 5 MW."],
        ),
        (
            "french-spaces/pairs.tsv",
            {},
            ["Is it new?", "Is it old ?"],
            ["Est-ce nouveau\xa0?", "Est-ce vieux\xa0?"],
        ),
        ("turkish/pairs.tsv", {}, ["People sleep.", "TWO CATS SLEEP."], ["İnsanlar uyur.", "İKİ KEDİ UYUR."]),
        ("turkish/pairs.tsv", {"columns": "2,1"}, ["Yaşlı kedi.", "YAŞLI KEDİ."], ["Old cats.", "OLD CATS."]),
        ("hangul/t.tsv", {"characters": True}, ["노", "니"], ["n o", "n i"]),
    ],
)
def test_a_small_corpus(tmp_path, corpus_file, options, lines, expected):
    assert trained(tmp_path, CASES / corpus_file, **options).translate(lines) == expected


def test_a_word_of_the_monolingual_text_alone_is_copied_as_it_was_typed(tmp_path):
    source = write(tmp_path / "de", ["Ich sehe den Hund.", "Ich sehe heute den Hund."] * 5)
    target = write(tmp_path / "en", ["I see the dog.", "I see the dog today."] * 5)
    more = write(tmp_path / "more", ["Ich mag das Laufen und bin jung."] * 5)
    smtkit.train(source, target, tmp_path / "model", mono_source=more, max_rounds=0)
    lines = ["Ich sehe den Hund laufen.", "Ich sehe den Hund Jung."]
    found = smtkit.Translator.load(tmp_path / "model").translate(lines)
    assert found == ["I see the dog laufen.", "I see the dog Jung."]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("-I das Haus", "-I the house"),
        ("das Haus -I", "the house -I"),
        ("das Haus `-n' das Buch", "the house “-n” the book"),
        ("das Haus (`/dev/sda')", "the house (“/dev/sda”)"),
        ("`.a' das Buch `.b'", "“.a” the book “.b”"),
        ('das Haus id="%s"', 'the house id="%s"'),
        ("das Haus id='5' das Buch", "the house id='5' the book"),
        ('das Haus "a"=b', 'the house "a"=b'),
        ('das Haus "%s"%d', "the house “%s” %d"),
        ("das Haus ',' das Buch", "the house “,” the book"),
        ('das Haus "?" das Buch "("', "the house “?” the book “(”"),
        ("das Haus '%s'%d", "the house “%s” %d"),
        ("das Haus 'Buch'를", "the house “book” 를"),
        ("das Haus »--lang«", "the house “--lang”"),
        ("das Haus --%s das Buch", "the house --%s the book"),
        ("das Haus %d.%03d das Buch %d-%d", "the house %d.%03d the book %d-%d"),
    ],
)
def test_the_signs_of_a_programs_message_stay_together(tmp_path, line, expected):
    pairs = [("das Haus -i", "the house -i"), ("das „Buch“", "the “book”"), ("das Buch", "the book")] * 3
    assert trained(tmp_path, pairs, columns="1,2", distortion_limit=0).translate([line]) == [expected]


def test_an_option_is_neither_split_nor_translated(tmp_path):
    pairs = [("--zeig alle", "--zeig all"), ("-h", "-h"), *[("-h", "help")] * 9, ("-I weiß", "-Ich know")]
    translator = trained(tmp_path, pairs, columns="1,2", distortion_limit=0, unknown_words="compounds")
    assert translator.translate(["--zeig-alle", "-h alle", "-I"]) == ["--zeig-alle", "-h all", "-Ich"]


def test_an_unknown_option_is_not_taken_for_a_word_that_it_holds(tmp_path):
    translator = trained(tmp_path, [("alle Dateien", "all files")], columns="1,2", unknown_words="spelling")
    assert translator.translate(["--zeig-Dateien", "-D alle"]) == ["--zeig-Dateien", "-D all"]


def test_a_dash_keeps_its_spaces_beside_options_that_have_none(tmp_path):
    pairs = [("nimm --%s", "use --%s")] * 9 + [("ja – gut", "yes -- good")] * 3
    assert trained(tmp_path, pairs, columns="1,2").translate(["gut -- ja"]) == ["good -- yes"]


def test_a_name_in_capitals_does_not_make_a_caseless_sentence_a_heading(tmp_path):
    pairs = [("עדכן HEAD", "update HEAD"), ("הצג head", "show head"), ("הצג", "show"), ("עדכן", "update")] * 3
    assert trained(tmp_path, pairs, columns="1,2").translate(["הצג HEAD"]) == ["show HEAD"]


def test_a_numeral_stays_and_an_unknown_compound_keeps_both_parts(tmp_path):
    pairs = [("II", "war"), ("das Buch", "the book"), ("das Haus", "the house"), ("ein Buch", "a book")]
    translator = trained(tmp_path, pairs, columns="1,2", distortion_limit=0)
    assert translator.translate(["das Haus II", "das Python-Buch"]) == ["the house II", "the Python-book"]


def test_hangul_is_put_together_again(tmp_path):
    pairs = [("ka", "가"), ("na", "나"), ("ko", "고"), ("mi", "미"), ("ki", "기")]
    assert trained(tmp_path, pairs, columns="1,2", characters=True).translate(["no"]) == ["노"]


def test_two_apostrophes_are_no_quotation(tmp_path):
    (output,) = trained(tmp_path, CASES / "apostrophes/it.tsv").translate(
        lines_of(CASES / "apostrophes/it.txt")[1:]
    )
    assert output.count("po' di ") == 2


def test_a_sign_as_a_letter_is_learnt_or_named(tmp_path):
    spanish, wixarika = (lines_of(CASES / f"plus-as-letter/t.{language}") for language in ("es", "hch"))
    assert (
        trained(tmp_path, list(zip(spanish, wixarika, strict=True)), columns="1,2").translate(spanish)
        == wixarika
    )
    pairs = [("!kung", "people"), ("tsa", "water"), ("tsa!", "rain")]
    assert trained(tmp_path, pairs, columns="1,2", letters="!").translate(["tsa!", "!kung"]) == [
        "rain",
        "people",
    ]


UNSPACED = {
    "Chinese": ("我们 他们 老师 学生", "喜欢 看见 需要", "苹果 图书馆 小猫", "。"),
    "Japanese": ("わたし かれら 先生 学生", "すき みる いる", "りんご 図書館 コーヒー", "。"),
    "Thai": ("เรา เขา ครู นักเรียน", "ชอบ เห็น ต้องการ", "แอปเปิ้ล ห้องสมุด แมว", ""),
    "Khmer": ("យើង គេ គ្រូ សិស្ស", "ចូលចិត្ត ឃើញ ត្រូវការ", "ប៉ោម បណ្ណាល័យ ឆ្មា", "។"),
    "Lao": ("ເຮົາ ເຂົາ ຄູ ນັກຮຽນ", "ມັກ ເຫັນ ຕ້ອງການ", "ໝາກໂປມ ຫ້ອງສະໝຸດ ແມວ", ""),
    "Burmese": ("ငါတို့ သူတို့ ဆရာ ကျောင်းသား", "ကြိုက် မြင် လိုအပ်", "ပန်းသီး စာကြည့်တိုက် ကြောင်", "။"),
}


@pytest.mark.parametrize("language", UNSPACED)
def test_a_script_without_spaces_in_both_directions(tmp_path, language):
    *own, stop = UNSPACED[language]
    english = ("We They Teachers Students", "like see need", "apples libraries cats")
    columns = [list(zip(a.split(), b.split(), strict=True)) for a, b in zip(own, english, strict=True)]
    pairs = [
        (s[0] + v[0] + o[0] + stop, f"{s[1]} {v[1]} {o[1]}.")
        for s in columns[0]
        for v in columns[1]
        for o in columns[2]
    ]
    unseen = pairs.pop(16)
    assert trained(tmp_path, pairs, columns="1,2").translate([unseen[0]]) == [unseen[1]]
    assert trained(tmp_path, pairs, columns="2,1").translate([unseen[1]]) == [unseen[0]]


def test_a_released_model_gets_the_mends():
    translator = smtkit.Translator.load(ROOT / "tests/stored/classes/model")
    plain = translator.translate(["Uno kato eto la lampa trovas."])[0]
    line = "  „Uno kato eto la lampa trovas!“ UNO KATO ETO LA LAMPA TROVAS. (kato_eto)"
    assert re.fullmatch(rf"  „[\w ]+!“ {plain.upper()} \(kato_eto\)", translator.translate([line])[0])


@pytest.fixture(scope="module")
def tatoeba(tmp_path_factory):
    folder, translators = tmp_path_factory.mktemp("tatoeba"), {}
    files = {
        side: write(
            folder / f"train.{side}", lines_of(REFERENCE / f"data/tatoeba-raw-de-en/train.{side}")[:10_000]
        )
        for side in ("de", "en")
    }
    for source, target in (("de", "en"), ("en", "de")):
        smtkit.train(files[source], files[target], folder / source, max_rounds=4)
        translators[source] = smtkit.Translator.load(folder / source, exact_matches=False)
    return translators


@needs_reference
@pytest.mark.parametrize(
    ("source", "line", "pattern"),
    [
        ("de", "Mein Zimmer hat die Nummer 5. Wo wohnst du?", r"My room .* 5\. Where do you live\?"),
        ("de", "Tom (mein Bruder) ist hier.", r"Tom \(my brother\) is here\."),
        ("en", "“I am tired,” she said.", r"„Ich bin müde“, (sagte sie|sie sagte)\."),
        ("de", "»Ich bin müde«, sagte Tom.", r'"I(\'m| am) tired," [\w ]*Tom[\w ]*\.'),
        ("de", "Geh nach Hause!", r"Go home!"),
        ("en", "Tom: 5 books.", r"Tom: 5 Bücher\."),
        ("en", "Problem: the door is open.", r"Problem: die Tür [\w ]+\."),
        ("de", "Das kostet 20 € im Monat.", r".* 20 € \w.*month\."),
        ("en", "Tom and/or Mary.", r"Tom und/oder Maria\."),
        ("en", "He lives in the US.", r".* US\."),
        ("en", "iPhone is good.", r"iPhone ist gut\."),
        ("en", "pH is 7.", r"pH ist 7\."),
        ("de", "DAS HAUS IST GROSS", r"TH\w+ HOUSE IS (BIG|LARGE)"),
        ("en", "How To Learn A New Language", r"Wie (?!.*(\bA\b|New))([A-Z]\w+ ?)+"),
    ],
)
def test_tatoeba(tatoeba, source, line, pattern):
    assert re.fullmatch(pattern, tatoeba[source].translate([line])[0])


@needs_reference
def test_tatoeba_with_either_apostrophe(tatoeba):
    typographic, straight = tatoeba["en"].translate(["I can’t come.", "I can't come."])
    assert typographic == straight and re.fullmatch(r"Ich kann (\w+ )?nicht kommen\.", straight)


@needs_reference
@pytest.mark.parametrize(
    "literal",
    [
        "my_old_file.txt",
        "/usr/local/bin/run",
        "C:\\Users\\Tom",
        "C++",
        "AT&T",
        "km/h",
        "20°C",
        "@tom",
        "#music",
        "\\n",
    ],
)
def test_tatoeba_copies(tatoeba, literal):
    assert (
        tatoeba["en"]
        .translate([f"I like {literal} today."])[0]
        .replace(".", " ")
        .count(literal.replace(".", " ") + " ")
        == 1
    )


@pytest.fixture(scope="module")
def with_clitics(tmp_path_factory):
    pairs = [("ich", "I"), ("nicht", "don't"), ("gehe", "go"), ("ich gehe", "I go"), ("gut", "good")]
    pairs += [("ich doch gehe", "I go"), ("gehe doch", "go"), ("doch gut", "good"), ("dass", ", that")] * 3
    pairs += [("Uhr", ":"), ("6", "6"), ("30", "30")]
    return trained(tmp_path_factory.mktemp("clitics"), pairs, columns="1,2", distortion_limit=0)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ich <a>doch</a> gehe", "I <a>go</a>"),
        ("gehe <a><b>doch</b></a>.", "<a><b>go</b></a>."),
        ("<a>doch</a> <b>gut gehe</b>", "<a>good</a> <b>go</b>"),
        ("dass ich gehe", "that I go"),
        ("6 Uhr gut", "6 good"),
        ("6 Uhr 30", "6:30"),
        ("gut | dass ich gehe", "good | that I go"),
        ("gut ... dass ich gehe", "good... that I go"),
    ],
)
def test_what_the_table_drops_or_adds(with_clitics, line, expected):
    assert with_clitics.translate([line]) == [expected]


def questions(words, forms):
    """Each word with each form of sentence, in English and in another language."""
    nouns = zip(("cat", "dog", "house", "book"), words.split(), strict=True)
    return [(f"the {e}{mark}", form.format(f)) for e, f in nouns for mark, form in forms.items()]


def test_spanish_opens_its_questions(tmp_path):
    pairs = questions("gato perro casa libro", {".": "el {}.", "?": "¿el {}?", "!": "¡el {}!"})
    pairs += [("good", "bien"), ("why", "¿por qué"), ("he said", "dijo")] * 3
    translator = trained(tmp_path, pairs, columns="1,2", distortion_limit=0)
    assert translator.translate(["good?", "good!!", "why.", 'he said: "good?"', "good (good!)"]) == [
        "¿bien?",
        "¡bien!!",
        "por qué.",
        'dijo: "¿bien?"',
        "bien (¡bien!)",
    ]


@pytest.mark.parametrize(
    ("language", "words", "mark"), [("el", "Γάτα Σκύλος Σπίτι Βιβλίο", ";"), ("ar", "قطة كلب بيت كتاب", "؟")]
)
def test_another_question_mark_in_both_directions(tmp_path, language, words, mark):
    pairs = questions(words, {".": "{}.", "?": "{}" + mark})
    english, other = (f"{a} {b} {c}" for a, b, c in zip(pairs[1], pairs[2], pairs[5], strict=True))
    assert trained(tmp_path, pairs, columns="1,2", target_lang=language).translate([english]) == [other]
    assert trained(tmp_path, pairs, columns="2,1", source_lang=language).translate([other]) == [english]


@pytest.mark.parametrize("n_small", [8, 20])
def test_the_first_letter_follows_the_source_where_lines_open_either_way(tmp_path, n_small):
    pairs = questions("gato perro casa libro", {"": "el {}"})
    pairs = pairs * n_small + [(e.capitalize(), f.capitalize()) for e, f in pairs] * 12
    translator = trained(tmp_path, [*pairs, ("see the cat", "mira el gato")], columns="1,2")
    assert translator.translate(["the dog", "The dog"]) == ["el perro", "El perro"]


def test_a_stop_that_some_translators_copy_is_written_as_most_do(tmp_path):
    pairs = questions("猫 狗 屋 书", {".": "{}。"}) * 3 + [("the file.", "文件.")] * 2
    assert trained(tmp_path, pairs, columns="1,2").translate(["the file."]) == ["文件。"]
