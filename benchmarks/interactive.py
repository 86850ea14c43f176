"""Learning and completing on streams of segments, beside Thot (pip install 'sil-machine[thot]')."""

from benchmarks.streams import Ours, bleu, fresh_copy, read_pairs, work_through


def add_options(add, path):
    add("--model", type=path, required=True)
    add("--train", type=path, nargs=2, required=True, help="its training text, with the languages' suffixes")
    add("--stream", type=path, nargs="+", action="append", required=True, help="two such files, or corpora")
    add("--segments", type=int, default=1000, help="from the start of each stream")
    add("--typed-every", type=int, default=10, help="the segments whose typing is simulated")
    add("--thot-tuning", type=int, nargs=2, default=(1000, 100), metavar="N", help="its pairs and trials")


def _tokenizing():
    from machine.tokenization import LatinWordTokenizer

    tokenizers = {f"{side}_tokenizer": LatinWordTokenizer() for side in ("source", "target")}
    return tokenizers | {"lowercase_source": True, "lowercase_target": True}


def _train_thot(config, pairs, n_pairs, n_trials):
    """With its HMM aligner, and otherwise its defaults."""
    from machine.corpora import DictionaryTextCorpus, MemoryText, TextRow
    from machine.translation.thot import ThotSmtModelTrainer

    config.parent.mkdir(exist_ok=True)
    config.write_text("-tm tm/src_trg\n-lm lm/trg.lm\n")
    source, target = (
        DictionaryTextCorpus(MemoryText("text", [TextRow("text", k, [line]) for k, line in enumerate(side)]))
        for side in zip(*pairs, strict=True)
    )
    with ThotSmtModelTrainer("hmm", source.align_rows(target), config, **_tokenizing()) as trainer:
        tuner = trainer._model_weight_tuner
        tuner.max_function_evaluations, tune = n_trials, tuner.tune
        tuner.tune = lambda start, own, other, *rest: tune(start, own[:n_pairs], other[:n_pairs], *rest)
        trainer.train()
        trainer.save()


class Thot:
    def __init__(self, config):
        from machine.tokenization import LatinWordDetokenizer
        from machine.translation import InteractiveTranslatorFactory
        from machine.translation.thot import ThotSmtModel

        self._model = ThotSmtModel("hmm", config, target_detokenizer=LatinWordDetokenizer(), **_tokenizing())
        self._factory = InteractiveTranslatorFactory(
            self._model, self._model.target_tokenizer, self._model.target_detokenizer
        )
        self.learn = self._model.train_segment

    def translate(self, source):
        return self._model.translate(source).translation

    def completer(self, source):
        session = self._factory.create(source)

        def complete(prefix):
            """It spaces the typed words anew, which must not count against it."""
            session.set_prefix(prefix.lower())
            best = next(session.get_current_results(), None)
            text, left = best.translation if best else "", len("".join(prefix.split()))
            while text and left:
                text, left = text[1:], left - (not text[0].isspace())
            return prefix + (text.lstrip() if prefix.endswith(" ") else text)

        return complete


def main(options):
    languages, config = [path.suffix[1:] for path in options.train], options.work / "thot/smt.cfg"
    if not (config.parent / "tm").exists():
        _train_thot(config, read_pairs(options.train, languages), *options.thot_tuning)
    for paths in options.stream:
        pairs, clocks = read_pairs(paths, languages)[: options.segments], []
        print(f"{paths[0].name}, {len(pairs):,} segments")
        for name in ("smtkit", "Thot"):
            model = fresh_copy(options.model, options.work)
            system = Thot(config) if name == "Thot" else Ours(model, exact_matches=False)
            system.completer(pairs[0][0])("a")  # what is imported on first use must not count
            lines, saved, clock = work_through(system, pairs, options.typed_every)
            print(
                f"  {name}: BLEU {bleu(lines, pairs):.2f}; {saved:.1%} of keystrokes saved; {clock}",
                flush=True,
            )
            clocks.append(clock)
        for task in clocks[0].calls:
            ratios = (
                theirs / ours for ours, theirs in zip(*(each.means(task) for each in clocks), strict=True)
            )
            print("  {}: ratio {:.1f} ({:.1f} by the wall)".format(task, *ratios))
