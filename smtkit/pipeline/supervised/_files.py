"""The files that training reads, and what a user says about them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath
from smtkit.core._settings import (
    Settings,
    path,
    same_as,
    switch,
    text,
)
from smtkit.text._languages import language_of
from smtkit.text.corpora._settings import CorpusFile, in_pairs
from smtkit.text.messages._typed_pairs import LINE_BREAK


@dataclass(frozen=True)
class TrainingFiles(Settings):
    source: StrPath = path("F", "the text in the language to translate from")
    target: StrPath = path("E", "its translation; the two may be repeated in pairs")
    corpus: tuple[StrPath, ...] = same_as(CorpusFile, "corpus")
    columns: str | tuple[str, ...] | None = same_as(CorpusFile, "columns")
    dev_source: StrPath | None = path("F", "text to tune on (default: held out from the training text)")
    dev_target: StrPath | None = path("E", "the translation of the dev source")
    dev_corpus: StrPath | None = path("FILE", "both sides of the dev set in one file")
    source_lang: str | None = text(
        None, "L", "the source language (default: the file's suffix, else neutral rules)"
    )
    target_lang: str | None = text(None, "L", "the target language, likewise")
    tokenized: bool = switch("words are split at spaces and come back unchanged")
    characters: bool = switch("translate letters: spelling, transliteration")
    letters: str | None = text(
        None, "CHARS", "characters that belong to words, beyond those learnt from the text"
    )
    mono_source: StrPath | None = path("F", "more text in the source language, for its word classes")
    mono_target: StrPath | None = path("E", "more in the target language, also for the language models")
    source_classes: StrPath | None = path("FILE", "word classes in mkcls' format, instead of clustering")
    target_classes: StrPath | None = path("FILE", "those of the target language")
    alignment: tuple[StrPath, ...] = path("FILE", "your own links, or GIZA's two A3 files", several=True)
    lm: StrPath | None = path("FILE", "your own language model, ARPA or binary")
    texts: tuple[tuple[StrPath, StrPath], ...] = ()  # several sources and targets, until they are joined
    parts: tuple[tuple[str, int], ...] = ()  # once files are unpacked: each one's name, and its pairs

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "TrainingFiles":
        """The source and the target may be lists."""
        given = cls.given_in(values)
        sources, targets = (
            replace(cls.schema()[side], several=True).checked(side, given.pop(side, ()))
            for side in ("source", "target")
        )
        texts = in_pairs(sources, targets)
        if not texts and not cls(**given).corpus:
            raise InputError("no parallel text is named", "Give --source and --target, or --corpus.")
        return cls(*texts[0], **given) if len(texts) == 1 else cls(**given, texts=texts)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dev_corpus is not None and (self.dev_source or self.dev_target):
            raise InputError(
                "the dev set is named twice", "Give --dev-corpus, or --dev-source and --dev-target."
            )
        if self.alignment and self.characters:
            raise InputError("given links are between words", "Drop them, or --characters.")
        if self.alignment and not self.tokenized:
            raise InputError("given links count the words as they stand in the files", "Add --tokenized.")

    @property
    def languages(self) -> list[str]:
        return [language_of(self.source, self.source_lang), language_of(self.target, self.target_lang)]

    @property
    def monolingual(self) -> tuple[StrPath | None, StrPath | None]:
        return self.mono_source, self.mono_target

    @property
    def classes(self) -> tuple[StrPath | None, StrPath | None]:
        return self.source_classes, self.target_classes

    @property
    def classes_unknown_words(self) -> bool:
        return self.mono_source is not None or self.source_classes is not None

    def _joined(self, folder: Path) -> "TrainingFiles":
        from smtkit.text.corpora._joining import (
            join_corpora,
            join_texts,
        )  # their libraries are slow to import

        if self.corpus:
            languages = self.source_lang or None, self.target_lang or None
            sides = join_corpora(self.corpus, languages, self.columns, folder, line_break=LINE_BREAK)
        else:
            sides = join_texts(self.texts, (self.source_lang, self.target_lang), folder)
        parts = tuple((part.name, part.n_pairs) for part in sides.source.parts)
        # The languages are never None, or the scratch files' names would be asked.
        return replace(self, **sides._asdict(), texts=(), parts=parts)

    def held_out(self, corpus: StrPath, folder: Path) -> tuple["TrainingFiles", tuple[StrPath, StrPath]]:
        """These files with the languages that a dev or test corpus adds, and its translated pairs."""
        from smtkit.text.corpora._joining import join_corpora

        given = self.source_lang or None, self.target_lang or None
        source, target, *found = join_corpora([corpus], given, self.columns, folder, whole_only=True)
        own = self.languages
        if not self.columns and own[0] != own[1] and found == own[::-1]:  # by the training files' suffixes
            source, target, found = target, source, own
        return replace(
            self,
            source_lang=self.source_lang or found[0] or own[0],
            target_lang=self.target_lang or found[1] or own[1],
        ), (source, target)

    def unpacked(self, scratch: Path) -> "TrainingFiles":
        """With one source and one target file for training, and for the dev set."""
        files = self._joined(scratch / "train") if self.corpus or self.texts else self
        if self.dev_corpus is None:
            return files
        files, (source, target) = files.held_out(self.dev_corpus, scratch / "dev")
        return replace(files, dev_source=source, dev_target=target, dev_corpus=None)
