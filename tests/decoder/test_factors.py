"""Factored models: against plain enumeration on tiny random ones, and their mistakes."""

import math
import random
from itertools import product

import numpy as np
import pytest
from support import arpa_score, random_text, read_arpa, write

import smtkit

VALUES = [[f"{letter}{k}" for k in range(3)] for letter in "wtl"]  # of each target factor
# Steps: their kind, input factors and output factors.
PATHS = {
    "one table": [[("T", (0,), (2, 0, 1))]],
    "generation": [[("T", (1, 0), (0,)), ("G", (0,), (1, 2))]],
    "analysis": [[("T", (0,), (2,)), ("T", (1,), (1,)), ("G", (2, 1), (0,))]],
    "agreement": [[("T", (0,), (0, 2)), ("G", (0,), (2, 1)), ("T", (1,), (1,))]],
    "two paths": [[("T", (0,), (0, 1, 2))], [("T", (1,), (1,)), ("G", (1,), (2,)), ("G", (2,), (0,))]],
}
WIDE = ["-stack", "0", "-b", "0", "-dl", "0", "-max-partial-trans-opt", "10000", "-report-all-factors"]


def spelt(word, factors, delimiter):
    return delimiter.join(word[k] for k in factors)


class TinyModel:
    """A word is a dict of its factors, and an option its words and its steps' values."""

    def __init__(self, folder, seed, paths, delimiter):
        self.rng, self.delimiter, self.steps, self.paths = random.Random(seed), delimiter, {}, []
        self.sentence = [{0: f"f{k % 2}", 1: f"p{k // 2}"} for k in range(3)]
        features, mapping, counts = ["WordPenalty name=W", "UnknownWordPenalty name=U"], [], {"T": 0, "G": 0}
        for number, path in enumerate(paths):
            self.paths.append([])
            for kind, inputs, outputs in path:
                name = f"{kind}{counts[kind]}"
                mapping.append(f"{number} {kind} {counts[kind]}")
                counts[kind] += 1
                self.paths[-1].append(name)
                features.append(self._add_step(folder / name, inputs, outputs))
        self.lms = []
        for k, letter in enumerate("wtl"):
            text = write(folder / "text", [*random_text(seed + k, 30, 3, 5, letter=letter), "UNK p0"])
            smtkit.estimate_lm(text, folder / f"lm{k}", order=3)
            self.lms.append(read_arpa(folder / f"lm{k}"))
            features.append(f"KENLM name=L{k} factor={k} path=lm{k}")
        self.rows = {
            (self.key(span, (1,)), " ".join(words)): self.rng.randint(1, 9) / 10
            for span in self.spans()
            for words in [*product(VALUES[1]), *product(VALUES[1], repeat=2)][::2]
        }
        write(folder / "rows", [f"{f} ||| {e} ||| {p} 1" for (f, e), p in self.rows.items()])
        features.append(
            "LexicalReordering name=R type=monotonicity-fe input-factor=1 output-factor=1 path=rows"
        )
        names = ["W", "L0", "L1", "L2", *self.steps]
        self.weights = {name: [self.rng.uniform(-0.2, 1)] for name in names} | {"U": [1], "R": [0.5, 0.1]}
        weights = [f"{name}= {' '.join(map(str, own))}" for name, own in self.weights.items()]
        sections = ["[input-factors]", 1, 0, "[factor-delimiter]", delimiter, "[mapping]", *mapping]
        self.ini = write(folder / "moses.ini", [*sections, "[feature]", *features, "[weight]", *weights])
        self.line = " ".join(spelt(word, (1, 0), delimiter) for word in self.sentence)

    def spans(self):
        return [self.sentence[a:b] for a in range(3) for b in range(a + 1, 4)]

    def key(self, words, factors):
        return " ".join(spelt(word, factors, self.delimiter) for word in words)

    def _add_step(self, path, inputs, outputs):
        rng, generates = self.rng, path.name[0] == "G"
        words = [dict(zip(outputs, own, strict=True)) for own in product(*(VALUES[k] for k in outputs))]
        if generates:
            keys = ["|".join(own) for own in product(*(VALUES[k] for k in inputs))]
            sizes = [2, *rng.choices([0, 1, 2, 2], k=len(keys) - 1)]
            table = {
                key: [[word] for word in rng.sample(words, n)] for key, n in zip(keys, sizes, strict=True)
            }
        else:
            phrases = [[], *([word] for word in words), *(rng.choices(words, k=2) for _ in range(4))]
            table = {
                self.key(span, inputs): rng.sample(phrases, rng.choice([0, 2, 3, 3])) for span in self.spans()
            }
        table = {key: [(target, rng.randint(1, 99) / 100) for target in own] for key, own in table.items()}
        entries = [(key, target, p) for key, own in table.items() for target, p in own]
        if generates:
            write(path, [f"{key} {spelt(target[0], outputs, '|')} {p}" for key, target, p in entries])
        else:
            write(path, [f"{key} ||| {self.key(target, outputs)} ||| {p}" for key, target, p in entries])
        self.steps[path.name] = table, inputs
        factors = f"input-factor={','.join(map(str, inputs))} output-factor={','.join(map(str, outputs))}"
        kind = "Generation" if generates else "PhraseDictionaryMemory"
        return f"{kind} name={path.name} num-features=1 path={path.name} {factors}"

    def _after(self, name, span, words, values):
        table, inputs = self.steps[name]
        if name[0] == "T":
            additions = table[self.key(span, inputs)]
        else:
            choices = product(*(table[spelt(word, inputs, "|")] for word in words))
            additions = [([target[0] for target, _ in own], math.prod(p for _, p in own)) for own in choices]
        for target, p in additions:
            pairs = list(zip(words, target, strict=False))
            if len(words) == len(target) and all(a | b == b | a for a, b in pairs):
                yield [a | b for a, b in pairs], values | {name: math.log(p)}

    def options(self, span):
        found = []
        for first, *later in self.paths:
            table, inputs = self.steps[first]
            options = [(target, {first: math.log(p)}) for target, p in table[self.key(span, inputs)]]
            for name in later:
                options = [
                    new for old in options for new in (self._after(name, span, *old) if old[0] else [old])
                ]
            found += options
        return found or [([span[0] | {2: "UNK", 3: "UNK"}], {"U": -100})] * (len(span) == 1)

    def derivations(self, start=0):
        if start == 3:
            yield []
        for end in range(start + 1, 4):
            for option in self.options(self.sentence[start:end]):
                yield from ([(self.sentence[start:end], *option), *rest] for rest in self.derivations(end))

    def result(self, steps):
        words = [word for _, own, _ in steps for word in own]
        values = {name: [sum(own.get(name, 0) for *_, own in steps)] for name in [*self.steps, "U"]}
        for k, lm in enumerate(self.lms):
            end = ["</s>"] * bool(steps[-1][1])
            values[f"L{k}"] = [math.log(10) * arpa_score(lm, [*(word[k] for word in words), *end])]
        rows = [self.rows.get((self.key(span, (1,)), self.key(own, (1,))), 1) for span, own, _ in steps]
        values |= {"W": [-len(words)], "R": [sum(map(math.log, rows)), 0]}
        score = sum(np.dot(own, self.weights[name]) for name, own in values.items())
        return score, " ".join(spelt(word, sorted(word), self.delimiter) for word in words), values


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("paths", PATHS)
def test_a_wide_beam_lists_what_enumeration_finds(tmp_path, paths, seed):
    model = TinyModel(tmp_path, seed, PATHS[paths], ["|", "++"][seed % 2])
    expected = sorted(map(model.result, model.derivations()), key=lambda result: -result[0])[:300]
    smtkit.compile_model(model.ini, tmp_path / "compiled")
    for ini in (model.ini, tmp_path / "compiled/moses.ini"):
        decoder = smtkit.Decoder(ini, WIDE)
        assert decoder.decode(model.line, 300) == (found := decoder.decode(model.line, 300))  # from the cache
        np.testing.assert_allclose([each.score for each in found], [each[0] for each in expected], atol=2e-3)
        for each in found[:50]:
            assert any(
                text == each.text
                and all(np.allclose(each.features[k], own, atol=1e-3) for k, own in values.items())
                for _, text, values in expected
            )


@pytest.mark.parametrize("seed", range(8))
def test_a_step_keeps_its_best_options(tmp_path, seed):
    model = TinyModel(tmp_path, seed, PATHS["generation"], "|")
    flags = [*WIDE[-1:], "-weight-overwrite", "R= 0 0", "-max-partial-trans-opt"]
    whole, cut = (smtkit.Decoder(model.ini, [*flags, limit]) for limit in ("10000", "3"))
    for span in model.spans():
        phrase = model.key(span, (1, 0))
        assert len(options := whole.look_up(phrase)) == sum("U" not in own for _, own in model.options(span))
        assert [each.score for each in cut.look_up(phrase)] == pytest.approx(
            [each.score for each in options[:3]]
        )


@pytest.fixture
def ini(tmp_path):
    write(
        tmp_path / "table",
        ["a ||| x ||| 1 ||| 0-0", "@n@ b ||| y @n@ ||| 1 ||| 0-1 1-0", "@m@ ||| z @m@ ||| 1"],
    )
    write(tmp_path / "tags", ["x N 1", "y V 1", "z V 1", "@n@ CD 1", "@m@ CD 1", "| S 1"])
    features = [
        "UnknownWordPenalty",
        "PhraseDictionaryMemory name=T num-features=1 path=table",
        "Generation name=G num-features=0 path=tags input-factor=0 output-factor=1",
    ]
    return write(
        tmp_path / "moses.ini", ["[mapping]", "T 0", "G 0", "[feature]", *features, "[weight]", "T= 1"]
    )


@pytest.mark.parametrize(
    ("flags", "line", "expected"),
    [
        ("", "a new|x |", "x new |"),
        ("-output-factors 1 0", "a new", "N|x UNK|new"),
        ("-output-factors 0 1 -fd /", "a/b", "x/N"),
        ("-output-factors 0 1 -fd none", "a b|c", "x|N b|c|UNK"),
        ("-input-factors 0 2 -report-all-factors", "a|A new|B|spare", "x|N new|UNK|B|UNK"),
        ("-output-factors 1 -xi exclusive", '<n translation="p|Q r">a</n> a', "Q UNK N"),
        ("-placeholder-factor 2 -xi exclusive", '<ne entity="1 2">@n@</ne> b', "y 1 2"),
        ("-placeholder-factor 2 -xi ignore -output-factors 0 1", '<ne entity="7">@n@</ne> b', "y|V 7|CD"),
        ("-placeholder-factor 2 -xi ignore", '<ne entity="7">@m@</ne> <ne entity="8">@k@</ne>', "z 7 8"),
    ],
)
def test_output(ini, flags, line, expected):
    assert smtkit.Decoder(ini, ["-dl", "0", *flags.split()]).decode(line)[0].text == expected


def test_a_long_phrase_with_many_choices_does_not_explode(ini):
    write(ini.with_name("table"), [f"a ||| {'x ' * 60}||| 1"])
    write(ini.with_name("tags"), [f"x N{k} 1" for k in range(50)])
    smtkit.estimate_lm(
        write(ini.with_name("text"), random_text(0, 50, 50, 9, letter="N")), ini.with_name("lm")
    )
    flags = ["-feature-add", "KENLM factor=1 path=lm", "-weight-overwrite", "KENLM0= -1"]
    assert len(smtkit.Decoder(ini, flags).look_up("a")) == 40


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-mapping", "G 0", "T 0"], "cannot start with a generation step"),
        (["-mapping", "T 0", "G 1"], "the table is '1'"),
        (["-feature-overwrite", "G input-factor=2"], "generates from factor 2, which no earlier step gives"),
        (["-feature-overwrite", "T input-factor=1"], "line 6: T reads factor 1, which the input lacks"),
        (["-feature-overwrite", "T output-factor=0,2"], "T has words like .*, but output-factor=0,2"),
        (["-feature-overwrite", "T output-factor=0,0"], "names a factor twice"),
        (["-feature-overwrite", "T output-factor=0,99"], "from 0 to 15"),
        (["-feature-overwrite", "G output-factor=1,2"], "tags, line 1: 'N' has fewer than 2 factors"),
        (["-feature-overwrite", "G num-features=2"], "tags, line 1: the line has 3 fields where 4"),
        (["-feature-add", "KENLM factor=2 path=tags"], "scores factor 2, which path 0 does not give"),
        (["-feature-add", "ClassLM path=tags"], "cannot work in a factored model"),
        (["-output-factors", "0", "2"], "factor 2 is to be printed"),
        (["-input-factors", "0", "1", "-fd", "none"], "several factors, but no delimiter"),
        (["-input-factors", "0", "1"], "'a' has 1 of the 2 factors"),
    ],
)
def test_mistakes(ini, flags, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.Decoder(ini, flags).decode("a")


def test_filtering_keeps_what_each_table_needs(tmp_path):
    model = TinyModel(tmp_path, 1, PATHS["analysis"], "++")
    line = model.line.split(" ", 1)[1]
    counts = smtkit.filter_model(model.ini, write(tmp_path / "input", [line]), tmp_path / "filtered")
    assert all(0 < kept < total for kept, total in counts.values())
    whole, filtered = (smtkit.Decoder(ini, WIDE) for ini in (model.ini, tmp_path / "filtered/moses.ini"))
    assert [each.score for each in filtered.decode(line, 20)] == [
        each.score for each in whole.decode(line, 20)
    ]


def test_tuning_names_the_line_that_lacks_a_factor(tmp_path):
    model = TinyModel(tmp_path, 1, PATHS["generation"], "|")
    texts = write(tmp_path / "f", [model.line, "f0"]), write(tmp_path / "e", ["w0", "w1"])
    with pytest.raises(smtkit.InputError, match="f, line 2: 'f0' has 1 of the 2 factors"):
        smtkit.tune_weights(model.ini, *texts, tmp_path / "tuned.ini")


def test_terms_learning_and_completion_are_refused_by_name(ini):
    with pytest.raises(smtkit.InputError, match="not lattices or factors"):
        smtkit.Translator.load(ini, glossary={"a": "b"})
    translator = smtkit.Translator.load(ini)
    for call in (translator.learn, translator.complete, translator.confidence):
        with pytest.raises(smtkit.InputError, match="a factored model"):
            call("a", "b")
