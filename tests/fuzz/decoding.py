"""Random models, settings and lines for the decoder, and what must hold of any translation."""

import math
import random

import numpy as np
from fuzz import samples
from fuzz.mutation import mutated
from support import ROOT, lines_of, write

from smtkit import InputError, estimate_lm
from smtkit.core._resources import Resources
from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.config._sections import parse_flags
from smtkit.decoder.input._sentence import Mark, Sentence
from smtkit.decoder.output._format import Format
from smtkit.phrases.moses._glue import write_glue
from smtkit.phrases.table._gaps import GAP
from smtkit.phrases.table._reordering import ReorderingType

CLASSES = ROOT / "tests/stored/classes"  # a model with every feature that rests on classes
LARGEST = 2**31 - 1
ODD_WORDS = ["new", "7", ".", ",", "<s>", "</s>", "<unk>", "x" * 300, "ж" * 70, "a|b", "|", "\ufeff", "😀"]
FLAGS = {
    "-search-algorithm": [0, 1, 1],
    "-distortion-limit": [-1, 0, 1, 2, 6, 63, 64, 65, 128, LARGEST],
    "-beam-threshold": [0, 0.1, 1],
    "-stack-diversity": [1, 2],
    "-cube-pruning-diversity": [1, 2],
    "-translation-option-threshold": [0.01, 1],
    "-early-discarding-threshold": [0.01, 1],
    "-max-phrase-length": [1, 2, 70, LARGEST],
    "-max-trans-opt-per-coverage": [0, 1, 3],
    "-monotone-at-punctuation": [1],
    "-drop-unknown": [1],
    "-early-distortion-cost": [1],
    "-recover-input-path": [1],
    "-mark-unknown": [1],
    "-minimum-bayes-risk": [1],
    "-mbr-scale": [0, -1, 1e9],
    "-report-segmentation-enriched": [1],
    "-print-alignment-info-in-n-best": [1],
}
CHART_FLAGS = {
    "-max-chart-span": [0, 1, 2, 5, 70],
    "-beam-threshold": [0, 0.1, 1],
    "-translation-option-threshold": [0.01, 1],
    "-max-trans-opt-per-coverage": [0, 1, 3],
    "-monotone-at-punctuation": [1],
    "-drop-unknown": [1],
    "-mark-unknown": [1],
    "-minimum-bayes-risk": [1],
    "-report-segmentation": [1],
    "-print-alignment-info-in-n-best": [1],
}


def _probability(rng):
    return rng.choice([0, 1, 1e-40, 2.718, 1e30]) if rng.random() < 0.1 else rng.random()


def _weights(rng, n, style):
    odd = [0, 1e-30, 1e9, -1e9, 1]
    return [{"plain": rng.uniform(-1, 1), "zero": 0, "odd": rng.choice(odd)}[style] for _ in range(n)]


def _entry(rng, source, target, n_scores):
    links = samples.links(rng, len(source), len(target)) if target else []
    fields = source, target, [_probability(rng) for _ in range(n_scores)], [f"{i}-{j}" for i, j in links]
    return " ||| ".join(" ".join(map(str, field)) for field in fields[: rng.choice([3, 4, 4])])


def _operation_model(rng, path):
    names = ["_INS_GAP_", "_JMP_FWD_", "_JMP_BCK_1", "_JMP_BCK_2", "_CONT_CEPT_", "_TRANS_SLF_"]
    names += [f"_{kind}_{word}" for kind in ("INS", "DEL") for word in samples.WORDS[:4]]
    text = write(path.with_suffix(".text"), [" ".join(rng.choices(names, k=9)) for _ in range(30)])
    estimate_lm(text, path, order=rng.randint(2, 4), threads=1)
    return f"OpSequenceModel path={path} support-features={rng.choice(['yes', 'no'])}"


def _language_models(rng, folder):
    for number in range(rng.choice([0, 1, 1, 2])):
        order, path = rng.randint(1, 7), folder / f"lm{number}"
        model = samples.language_model(rng, order)
        path.unlink(missing_ok=True)  # the last one may still be mapped
        path.write_bytes(
            samples.probing(model) if 1 < order < 4 and rng.random() < 0.5 else samples.arpa(rng, model)
        )
        yield f"KENLM path={path} oov-feature={rng.choice([0, 1])}"


def _text_model(rng, folder, words, reads_lattices):
    """Writes a moses.ini and its files. Returns the tables' source phrases."""
    features, mapping, pairs, n_paths = (
        ["WordPenalty", "PhrasePenalty", "Distortion", "UnknownWordPenalty"],
        [],
        {},
        0,
    )
    features, mixed = rng.sample(features, rng.choice([0, 3, 4, 4])), []

    def phrase(among, shortest):
        return tuple(rng.choices(among, k=rng.choice([shortest, 1, 1, 1, 1, 2, 2, 3, 4, rng.randint(1, 70)])))

    for number in range(rng.choice([1, 1, 2, 3])):
        own = dict.fromkeys(rng.sample(list(pairs), len(pairs) // 2))
        for _ in range(rng.choice([1, 10, 80])):
            own[phrase(words, 1), phrase([*samples.WORDS, *ODD_WORDS], rng.random() < 0.8)] = None
        n_scores, pairs = rng.choice([1, 4, 4, 17]), pairs | own
        write(folder / f"table{number}", [_entry(rng, *pair, n_scores) for pair in own])
        keys = f"num-features={n_scores} table-limit={rng.choice([0, 1, 20, LARGEST])}"
        features.append(f"PhraseDictionaryMemory path={folder}/table{number} {keys}")
        n_paths += number > 0 and rng.random() < 0.6
        mapping.append(f"{n_paths} T {number}")
        if rng.random() < 0.2:
            alike = [
                k for k, line in enumerate(features[-1 - number :]) if f"num-features={n_scores} " in line
            ]
            names = ",".join(f"PhraseDictionaryMemory{k}" for k in alike)
            shares = ",".join(str(rng.choice([0, 1, 1, 0.3])) for _ in alike)
            mixed.append(f"PhraseDictionaryMultiModel {keys} components={names} lambda={shares}")
    for line in mixed:
        features.append(line)
        n_paths += rng.random() < 0.6
        mapping.append(f"{n_paths} T {len(mapping)}")
    if not reads_lattices and rng.random() < 0.4:
        features.append(_operation_model(rng, folder / "operations"))
    for number in range(rng.choice([0, 1, 2])):
        parts = (
            ["wbe", "phrase", "hier"],
            ["msd", "mslr", "monotonicity", "leftright"],
            ["backward", "forward", "bidirectional"],
            ["fe", "f"],
            ["allff", "collapseff"],
        )
        name = "-".join(map(rng.choice, parts))
        width, n_sides = ReorderingType.parse(name).width, 1 + ("-fe-" in name)
        keys = dict.fromkeys(pair[:n_sides] for pair in pairs if rng.random() < 0.8 and pair[1])
        rows = [[*key, [str(_probability(rng)) for _ in range(width)]] for key in keys]
        write(folder / f"reordering{number}", [" ||| ".join(map(" ".join, row)) for row in rows])
        features.append(f"LexicalReordering type={name} path={folder}/reordering{number}")
    features += _language_models(rng, folder)
    backoffs = [rng.choice([0, 0, 1, 3]) for _ in range(n_paths + 1)]
    write(
        folder / "moses.ini",
        ["[feature]", *features, "[mapping]", *mapping, "[decoding-graph-backoff]", *backoffs],
    )
    return [source for source, _ in pairs]


def _rule(rng, words):
    source = rng.choices(words, k=rng.choice([1, 1, 2, 3, 5]))
    target = rng.choices([*samples.WORDS, *ODD_WORDS], k=rng.choice([0, 1, 1, 2, 9]))
    gaps = rng.sample(range(len(source)), rng.randint(0, 2) if len(source) > 1 else 0)
    places = sorted(rng.sample(range(len(target) + len(gaps)), len(gaps)))
    for i, j in zip(gaps, places, strict=True):
        source[i] = GAP
        target.insert(j, GAP)
    links = samples.links(rng, len(source), len(target)) if target else []
    links = [
        *zip(gaps, places, strict=True),
        *((i, j) for i, j in links if GAP not in (source[i], target[j])),
    ]
    fields = [*source, "[X]"], [*target, "[X]"], [str(_probability(rng))], [f"{i}-{j}" for i, j in links]
    return " ||| ".join(map(" ".join, fields))


def _rule_model(rng, folder, words):
    """The same with one or two tables of rules. Returns phrases of their words."""
    features = rng.sample(["WordPenalty", "PhrasePenalty", "UnknownWordPenalty"], rng.choice([0, 3, 3]))
    n_tables = rng.choice([1, 1, 2])
    for number in range(n_tables):
        write(folder / f"table{number}", [_rule(rng, words) for _ in range(rng.choice([1, 10, 80]))])
        keys = f"num-features=1 table-limit={rng.choice([0, 1, 20, LARGEST])}"
        features.append(f"PhraseDictionaryMemory path={folder}/table{number} {keys}")
    write_glue(folder / "glue")
    features += [f"PhraseDictionaryMemory path={folder}/glue num-features=1", *_language_models(rng, folder)]
    mapping = [f"{k} T {k}" for k in range(n_tables + 1)]
    write(folder / "moses.ini", ["[search-algorithm]", 3, "[feature]", *features, "[mapping]", *mapping])
    return [rng.choices(words, k=3) for _ in range(20)]


def _factored_model(rng, folder, reads_lattices):
    """The same with two input factors and three target factors, which random steps give."""
    values, delimiter = [*samples.WORDS[:4], "new"], rng.choice(["|", "++"])
    features, mapping, n_steps = ["WordPenalty", "Distortion", "UnknownWordPenalty"], [], {"T": 0, "G": 0}
    sources = [[rng.choices(values, k=2) for _ in range(rng.choice([1, 1, 2, 5]))] for _ in range(12)]

    def spelt(words, factors, between=delimiter):
        return [between.join(word[k] for k in factors) for word in words]

    def target(lengths):
        return [rng.choices(values, k=3) for _ in range(rng.choice(lengths))]

    def add_step(path, kind, inputs, outputs):
        file, n_scores = folder / f"{kind}{n_steps[kind]}", rng.choice([int(kind == "T"), 1, 4])
        keys = f"input-factor={','.join(map(str, inputs))} output-factor={','.join(map(str, outputs))}"
        if kind == "T":
            pairs = [(rng.choice(sources), target([0, 1, 1, 2, 9])) for _ in range(rng.choice([1, 80]))]
            write(file, [_entry(rng, spelt(f, inputs), spelt(e, outputs), n_scores) for f, e in pairs])
            keys += f" table-limit={rng.choice([0, 1, 20])}"
        else:
            scores = " ".join(str(_probability(rng)) for _ in range(n_scores))
            words = [spelt(target([60]), side, "|") for side in (inputs, outputs)]
            write(file, [f"{a} {b} {scores}" for a, b in zip(*words, strict=True)])
        name = "PhraseDictionaryMemory" if kind == "T" else "Generation"
        features.append(f"{name} path={file} num-features={n_scores} {keys}")
        mapping.append(f"{path} {kind} {n_steps[kind]}")
        n_steps[kind] += 1

    for path in range(rng.choice([1, 1, 2])):
        made = []
        while len(set(made)) < 3:
            kind, outputs = rng.choice("TGG") if made else "T", rng.sample(range(3), rng.randint(1, 3))
            among = sorted(set(made)) if kind == "G" else [0, 1]
            add_step(path, kind, rng.sample(among, rng.randint(1, len(among))), outputs)
            made += outputs
    for factor in rng.sample(range(3), rng.randint(0, 3)):
        (folder / f"factor{factor}").write_bytes(samples.arpa(rng, samples.language_model(rng)))
        features.append(
            f"KENLM path={folder}/factor{factor} factor={factor} oov-feature={rng.choice([0, 1])}"
        )
    keys = f"input-factor={rng.randrange(2)} output-factor={rng.randrange(3)}"
    write(folder / "rows", [f"{f} ||| {e} ||| 0.3 0.7" for f in values for e in values[:3]])
    features.append(f"LexicalReordering type=monotonicity-fe path={folder}/rows {keys}")
    if not reads_lattices and rng.random() < 0.3:
        features.append(f"{_operation_model(rng, folder / 'operations')} {keys}")
    sections = ["[input-factors]", *rng.sample(range(2), 2), "[output-factors]", *rng.sample(range(3), 2)]
    sections += ["[factor-delimiter]", delimiter, "[max-partial-trans-opt]", rng.choice([0, 1, 5])]
    write(folder / "moses.ini", [*sections, "[feature]", *features, "[mapping]", *mapping])
    return [spelt(source, (0, 1)) for source in sources]


def _span(rng, n):
    start = rng.randrange(n)
    return start, min(n, start + rng.choice([1, 1, 2, 5, 70, n]))


def _given(rng):
    return " ".join(rng.choices([*samples.WORDS[:4], "the", "new"], k=rng.choice([0, 1, 1, 2, 40])))


def _with_markup(rng, words):
    parts = list(words)
    for _ in range(rng.randint(1, 6)):
        start, end = _span(rng, len(parts))
        texts = [_given(rng) for _ in range(rng.choice([1, 1, 3]))]
        keys = f'translation="{"||".join(texts)}" prob="{"||".join(str(_probability(rng)) for _ in texts)}"'
        inside, (first, last) = " ".join(parts[start:end]), _span(rng, len(words))
        parts[start:end] = rng.choice(
            [
                [f"<zone> {inside} </zone>"],
                [f"<n {keys}> {inside} </n>"],
                [f"<wall/> {parts[start]}", *parts[start + 1 : end]],
                [
                    f'<{rng.choice(["n", "zone", "wall"])} span="{first}-{last - 1}" {keys}/> {parts[start]}',
                    *parts[start + 1 : end],
                ],
            ]
        )
    return " ".join(parts)


def _forced(rng, words):
    """As `translate` makes of glossaries and tags: marks that lie apart, walls, and zones."""
    sentence, reach = Sentence(words), 0
    for start, end in sorted(_span(rng, len(words)) for _ in range(rng.randrange(5))):
        if start >= reach and end - start < 100:
            sentence.marks.append(Mark(start, end, [(_given(rng) or "a", 0.0)]))
            reach = end
    sentence.walls = sorted({_span(rng, len(words))[1] for _ in range(rng.randrange(3))})
    sentence.zones = [_span(rng, len(words)) for _ in range(rng.randrange(4))]
    return sentence


def _line(rng, phrases, longest):
    words, n = [], rng.choice([0, 1, 2, 5, 9, rng.randint(1, longest), longest])
    while len(words) < n:
        words += rng.choice(phrases) if rng.random() < 0.85 else [rng.choice(ODD_WORDS)]
    if not (words := words[:n]) or (kind := rng.random()) < 0.3:
        return " ".join(words)
    return (
        _with_markup(rng, [word for word in words if word[0] != "<"] or ["a"])
        if kind < 0.75
        else _forced(rng, words)
    )


def _lattice(rng, phrases, longest, is_network):
    """Phrases laid over each other, with empty arcs and dead ends; now and then its text is spoiled."""
    n = rng.choice([0, 1, 2, 5, rng.randint(1, longest), longest])
    nodes = [[(rng.choice(phrases)[0], 1)] for _ in range(n)]
    for _ in range(rng.choice([0, n, 2 * n])):
        node = rng.randrange(n)
        for word in rng.choice(
            [rng.choice(phrases)[:5], [rng.choice(ODD_WORDS)], ["*EPS*"] * rng.randint(1, 4)]
        ):
            if node < n:
                nodes[node].append(
                    (word, 1 if is_network else rng.randint(1, min(n - node, rng.choice([1, 3, n]))))
                )
                node += nodes[node][-1][1]
    for arcs in nodes if not is_network and rng.random() < 0.3 else ():
        del arcs[: rng.random() < 0.1]
    sign = rng.choice([1, 1, -1])
    scored = [[(word, sign * min(_probability(rng), 1e3), step) for word, step in arcs] for arcs in nodes]
    text = repr(tuple(map(tuple, scored)))
    if is_network:
        text = "".join(" ".join(f"{word} {p}" for word, p, _ in arcs) + "\n" for arcs in scored)
    return mutated(rng, text.encode(), True).decode(errors="replace") if n and rng.random() < 0.2 else text


def _check(found, distinct, has_rules):
    assert found
    assert not distinct or len({each.text for each in found}) == len(found)
    for each in found:
        assert math.isfinite(each.score)
        covered = [at for part in each.segments for at in part.source]
        covered = set(covered) if has_rules else covered  # two runs of a rule may stand for the same words
        assert sorted(covered) == list(range(len(each.source_words)))
        assert [at for part in each.segments for at in part.target] == list(range(len(each.target_words)))
        assert all(0 <= i < len(each.source_words) and 0 <= j < len(each.target_words) for i, j in each.links)


def try_decoding(folder, seed):
    """Returns whether the model was refused. The file `case` says what was tried last."""
    rng = random.Random(seed)
    has_rules = rng.random() < 0.2
    flags = [
        str(part)
        for flag, values in (CHART_FLAGS if has_rules else FLAGS).items()
        if rng.random() < 0.3
        for part in (flag, rng.choice(values))
    ]
    longest = rng.choice([6, 15, 15, 70, 140, 230])
    beams = [1, 2, 3] if longest > 15 else [1, 2, 5, 30] if longest > 6 else [1, 30, 1000]
    flags += [
        "-stack",
        str(rng.choice(beams)),
        "-cube-pruning-pop-limit",
        str(rng.choice(beams)),
        "-mbr-size",
        "5",
    ]
    flags += ["-xml-input", rng.choice(["ignore", "inclusive", "exclusive", "constraint"])]
    if longest > 15 and not has_rules:  # without these, the number of coverages explodes
        flags = ["-stack-diversity", "0", "-cube-pruning-diversity", "0", *flags]
    kind = 0 if has_rules else rng.choice([0, 0, 0, 1, 2, 2])
    if kind:
        flags += [
            "-inputtype",
            str(kind),
            "-feature-add",
            f"InputFeature real-word-count={rng.choice([0, 1])}",
        ]
    if has_rules:
        path, phrases = folder / "moses.ini", _rule_model(rng, folder, samples.WORDS[: rng.choice([1, 4, 4])])
    elif rng.random() < 0.3:
        words = " ".join(lines_of(CLASSES / "input")).lower().replace(".", "").split()
        path, phrases = (
            CLASSES / "model/moses.ini",
            [words[k : k + rng.randint(1, 4)] for k in range(len(words))],
        )
        keys = [f"{side}-threshold={rng.choice([-1, 0, 2, LARGEST])}" for side in ("source", "target")]
        keys += [f"by-{way}={rng.choice([0, 1])}" for way in ("class", "spelling")]
        flags += ["-feature-overwrite", " ".join(["Backoff0", *keys])]
    elif rng.random() < 0.3:
        path, phrases = folder / "moses.ini", _factored_model(rng, folder, kind)
    else:
        path, phrases = (
            folder / "moses.ini",
            _text_model(rng, folder, samples.WORDS[: rng.choice([1, 4, 4])], kind),
        )
    write(folder / "case", [seed, flags])
    try:
        engine = Engine(Ini.read(path, parse_flags(flags)), Resources(1))
    except InputError as error:
        assert error.remedy
        return True
    form = Format(engine.ini)
    for number in range(6):
        if number % 3 == 0:  # as between rounds of tuning, which must empty the caches
            style = rng.choice(["plain", "plain", "plain", "zero", "odd"])
            engine.set_weights(np.array(_weights(rng, len(engine.weights), style), float))
        line, n_best, distinct = _line(rng, phrases, longest), rng.choice([1, 1, 3, 40]), rng.random() < 0.5
        if kind:
            line = _lattice(rng, phrases, longest, kind == 1)
        write(folder / "case", [seed, flags, line, n_best, distinct])
        try:
            found = engine.decode(line, n_best, distinct, form.needs_steps)
        except InputError as error:
            assert error.remedy
            continue
        _check(found.translations, distinct, has_rules)
        assert (
            form.best(0, found.chosen).count("\n") == form.n_best(0, found.translations[-1]).count("\n") == 1
        )
        if form.needs_steps:
            assert {len(found.chosen.target_words)}.issuperset(map(len, engine.ngram_scores(found.chosen)))
        if isinstance(line, str) and longest <= 15:
            assert len(engine.texts([line, ""])) == 2
        assert all(math.isfinite(option.score) for option in engine.options(" ".join(rng.choice(phrases))))
    return False
