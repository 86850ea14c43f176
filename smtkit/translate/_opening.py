"""From a model's path to the backend for its kind."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import MANIFEST, Ini
from smtkit.decoder.input._lattices import NETWORKS, input_type
from smtkit.learn._habits import Habits
from smtkit.learn._lessons import GENERAL
from smtkit.model._manifest import (
    COMPILED,
    DECIPHERED,
    EXPORTED,
    FILTERED,
    INI,
    MEMORY,
    MOSES_LAYOUT,
    NAMES,
    SOURCE_PREPARATION,
    TARGET_PREPARATION,
    TRAINED,
    read_manifest,
)
from smtkit.model._memory import Memory
from smtkit.model._transliterator import Transliterator
from smtkit.text.prepare._cutters import CharacterCutter, Cutter
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._raw_cutter import RawCutter
from smtkit.translate._backend import Backend
from smtkit.translate._exact_matches import ExactMatches, Finder, Matching
from smtkit.translate._learning import Learner, Learning
from smtkit.translate._messages import Messages
from smtkit.translate._phrase_based import CharacterBased, PhraseBased
from smtkit.translate.lines._glossary import Glossary
from smtkit.translate.lines._protection import Protector

_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class Wishes:
    """What a user asks of a translation, whatever the model."""

    glossary: Glossary | None = None
    protect: bool | None = None  # None leaves it to the kind of model
    split: bool = True  # a line of raw text into its sentences
    exact_matches: bool = True  # what the training data translates comes back as it does there
    domain: str = GENERAL  # whose learnt pairs are preferred

    @staticmethod
    def of(
        model: Path | Ini,
        glossary: StrPath | Mapping[str, str] | None,
        protect: bool | None,
        split: bool = True,
        exact_matches: bool = True,
    ) -> "Wishes":
        if glossary is None or isinstance(glossary, Mapping):
            terms = None if glossary is None else Glossary(glossary.items())
        else:
            source, target = languages_of(model)
            terms = Glossary.read(glossary, (source or None, target or None))
        return Wishes(terms, protect, split, exact_matches)


_NO_WISHES = Wishes()


def find_model(path: Path) -> Path | Ini:
    """A folder that prepares its text, or a bare ini."""
    if path.is_file():
        return Ini.read(path)
    if (path / INI).is_file() and not any((path / name).exists() for name in (MANIFEST, SOURCE_PREPARATION)):
        return Ini.read(path / INI)
    kind = read_manifest(path, TRAINED, DECIPHERED, COMPILED, EXPORTED, FILTERED, MOSES_LAYOUT)["kind"]
    return path if kind in (TRAINED, DECIPHERED) else Ini.read(path / INI)


def languages_of(model: Path | Ini) -> tuple[str, str]:
    """The codes of the source and the target language, or "" where training was not told."""
    if isinstance(model, Ini):
        return "", ""
    if "languages" in (manifest := read_manifest(model, TRAINED, DECIPHERED)):
        return manifest["languages"][0], manifest["languages"][1]
    if manifest["kind"] == DECIPHERED:
        return "", ""
    cutters = (Preparation.load(model / name).cutter for name in (SOURCE_PREPARATION, TARGET_PREPARATION))
    source, target = (cutter.rules.language if isinstance(cutter, RawCutter) else "" for cutter in cutters)
    return source, target


def _warn_unprotected(wishes: Wishes) -> None:
    if wishes.glossary or wishes.protect:
        _log.warning("This model does not translate by phrases of words, so no term or text is protected.")


def _protector(
    source: Preparation, target: Preparation, engine: Engine, wishes: Wishes, protects: bool
) -> Protector | None:
    protect = protects if wishes.protect is None else wishes.protect
    if not (wishes.glossary or protect):
        return None
    if engine.input.lattices or engine.input.factors:
        cause = "a glossary or protected text needs plain words, not lattices or factors"
        raise InputError(cause, "Leave it out.", engine.ini.path)
    if engine.input.reads_markup and type(source.cutter) is Cutter:
        cause = "xml-input cannot be combined with a glossary or protected text"
        raise InputError(cause, "Mark the terms up, or remove [xml-input].", engine.ini.path)
    return Protector(source, target, engine, wishes.glossary, protect)


def open_phrase_based(
    model: Path | Ini, resources: Resources, wishes: Wishes = _NO_WISHES, matches: ExactMatches | None = None
) -> PhraseBased:
    if isinstance(model, Ini):
        if input_type(model) == NETWORKS:
            cause = "a confusion network has several lines, but here each line is translated alone"
            raise InputError(cause, "Use 'smtkit decode' on a file, or give lattices.", model.path)
        source, target, engine = Preparation(Cutter()), Preparation(Cutter()), Engine(model, resources)
        return PhraseBased(
            source, target, engine, _protector(source, target, engine, wishes, False), wishes.split
        )
    manifest = read_manifest(model, TRAINED)
    is_cipher = "decipherment" in manifest  # whose words may be numbers
    engine = Engine(Ini.read(model / INI, alone=False), resources)
    source = Preparation.load(model / SOURCE_PREPARATION, engine.tables[0].source_words)
    target = Preparation.load(model / TARGET_PREPARATION, engine.tables[0].target_words)
    if isinstance(source.cutter, CharacterCutter):
        _warn_unprotected(wishes)
        return CharacterBased(source, target, engine)
    protector = _protector(source, target, engine, wishes, protects=source.is_raw or not is_cipher)
    names = (
        Transliterator(model / NAMES, engine.tables[0].target_words) if NAMES in manifest["files"] else None
    )
    return PhraseBased(source, target, engine, protector, wishes.split, matches, names)


def _wrapped(decoder: PhraseBased, wishes: Wishes, matches: ExactMatches | None) -> Backend:
    has_messages = decoder.source.is_raw and wishes.protect is not False
    backend = Messages(decoder, decoder.source, decoder.engine) if has_messages else decoder
    return Matching(backend, matches, decoder.source, decoder.reader.read) if matches else backend


def _open_trained(model: Path, resources: Resources, wishes: Wishes) -> Backend:
    has_memory = MEMORY in read_manifest(model, TRAINED)["files"]  # earlier releases wrote none
    finders = [Memory(model / MEMORY).get] if wishes.exact_matches and has_memory else []
    matches = ExactMatches(finders, wishes.glossary) if finders else None
    decoder = open_phrase_based(model, resources, wishes, matches)
    compiled = _wrapped(decoder, wishes, matches)
    if not decoder.completes:
        return compiled

    def adapted(engine: Engine, learnt: Finder, habits: Habits) -> Backend:
        more = ExactMatches([learnt, *finders], wishes.glossary) if wishes.exact_matches else None
        return _wrapped(decoder.around(engine, more, habits), wishes, more)

    return Learning(compiled, Learner(model, decoder, adapted), wishes.domain)


def open_backend(model: Path | Ini, resources: Resources, wishes: Wishes = _NO_WISHES) -> Backend:
    if isinstance(model, Ini):
        return open_phrase_based(model, resources, wishes)
    if read_manifest(model, TRAINED, DECIPHERED)["kind"] == DECIPHERED:
        from smtkit.translate._decipherer import Decipherer  # other models need not wait for its imports

        _warn_unprotected(wishes)
        return Decipherer(model, resources)
    return _open_trained(model, resources, wishes)
