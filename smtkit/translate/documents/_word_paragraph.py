"""A paragraph of WordprocessingML (ECMA-376), from its runs to text with codes and back."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import regex
from lxml import etree

from smtkit.text.corpora._xml import name_of
from smtkit.translate.documents._html_tags import NOT_IN_XML
from smtkit.translate.documents._passages import ANCHOR, Mark, Passage, add_text, has_letters, is_anchor
from smtkit.translate.documents._segments import Code, Role, Segment
from smtkit.translate.documents._wrapping import UNSPACED

Element = Any
_Style = frozenset[tuple[str, ...]]  # what a reader sees of a run's properties

_CONTAINERS = frozenset({"hyperlink", "ins", "moveTo", "smartTag", "customXml", "dir", "bdo", "sdt"})
_PROPERTIES = frozenset({"pPr", "rPr", "smartTagPr", "customXmlPr"})
_OUTDATED = frozenset({"proofErr", "lastRenderedPageBreak", "softHyphen"})  # by a translation
_UNSEEN = frozenset({"lang", "noProof", "webHidden"})
_WORDS = frozenset({"fldSimple", "oMath", "ruby", "pgNum"})
_ORNAMENTS = frozenset({"drawing", "pict", "object", "sym", "AlternateContent"})
_BORDERS = frozenset({"tab", "ptab", "oMathPara"})
_BREAKS = frozenset({"br", "cr"})
_NOTES = frozenset({"footnoteReference", "endnoteReference"})
_NO_PROSE = re.compile("Wingdings.*|Webdings|Symbol|VerbatimChar|SourceCode|HTMLCode|HTMLPreformatted")
_PROSE_FIELDS = re.compile(r"\s*(?:HYPERLINK|TOC)\b", re.IGNORECASE)  # Word computes what the others show
_LETTER = rf"[[\p{{L}}\p{{M}}]--{UNSPACED}]"
_HEAD, _TAIL = regex.compile(rf"(?V1){_LETTER}+"), regex.compile(rf"(?V1r){_LETTER}+")
_KEEP_SPACE = {"{http://www.w3.org/XML/1998/namespace}space": "preserve"}


def attribute(element: Element, name: str) -> str:
    """One in the element's own namespace, which differs between transitional and strict files."""
    return element.get(element.tag[: element.tag.find("}") + 1] + name, "")


@dataclass(slots=True)
class _Text:
    text: str
    style: _Style
    run: Element


@dataclass(eq=False, slots=True)
class _Kept(Mark):
    """Elements that are moved as they are, each with the run that held it, if any."""

    elements: list[tuple[Element, Element | None]] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class _Scope(Mark):
    """The start of a stretch whose text is formatted like `run`, and lies in `container` if there is one."""

    run: Element | None = None
    container: Element | None = None


@dataclass
class Field:
    """One that is open. It may reach over paragraphs."""

    instruction: str = ""
    shows_prose: bool = False


def _style(properties: Element) -> _Style:
    found = []
    for each in properties.iterdescendants(etree.Element):
        if (name := name_of(each)) not in _UNSEEN:
            values = [f"{key}={value}" for key, value in each.items() if not key.endswith("}hint")]
            if values or name != "rFonts":
                found.append((name, *sorted(values)))
    return frozenset(found)


def _is_prose(style: _Style) -> bool:
    named = (value for each in style if each[0] in ("rFonts", "rStyle", "pStyle") for value in each[1:])
    return not any(_NO_PROSE.fullmatch(value.rpartition("=")[2]) for value in named if "}cs=" not in value)


def _is_raised(style: _Style) -> bool:
    return any(each[0] == "vertAlign" and not each[-1].endswith("baseline") for each in style)


def _mended(items: list[_Text | Code | Segment]) -> list[_Text | Code | Segment]:
    """Editing leaves runs and bookmarks that end inside a word. The word then takes one style."""
    mended: list[_Text | Code | Segment] = []
    last: _Text | None = None  # if only anchors have followed it
    for item in items:
        if not isinstance(item, _Text):
            last = last if is_anchor(item) else None
            mended.append(item)
            continue
        if last and last is mended[-1] and (last.style == item.style or item.text == " "):
            last.text += item.text
            continue
        head, tail = _HEAD.match(item.text), last and _TAIL.match(last.text[-100:])
        if last and head and tail and not (_is_raised(last.style) or _is_raised(item.style)):
            if len(head[0]) > len(tail[0]):
                last.text, item.text = last.text[: -len(tail[0])], tail[0] + item.text
            else:
                last.text, item.text = last.text + head[0], item.text[len(head[0]) :]
        if item.text:
            mended.append(last := item)
    return [item for item in mended if not isinstance(item, _Text) or item.text]


def _plainest(texts: list[_Text]) -> _Text:
    """The commonest style, or one that it only adds to. Words that no source word accounts for get it."""
    sizes: Counter[_Style] = Counter()
    for text in texts:
        sizes[text.style] += len(text.text.strip())
    commonest = max(sizes, key=sizes.__getitem__)
    style = min((each for each in sizes if each <= commonest and (sizes[each] or each == commonest)), key=len)
    return next(text for text in texts if text.style == style)


def _content(container: Element) -> Element:
    is_control = name_of(container) == "sdt"
    return next(container.iterchildren("{*}sdtContent"), container) if is_control else container


class Paragraph:
    def __init__(self, element: Element, fields: list[Field]) -> None:
        self._element, self._fields = element, fields
        self._namespace = element.tag[:-1]
        parts, self._plain = self._read(element)
        style = element.find(f"{self._namespace}pPr/{self._namespace}pStyle") if len(element) > 1 else None
        is_code = style is not None and _NO_PROSE.fullmatch(attribute(style, "val"))
        self._passage = Passage([] if is_code else parts)
        self.segments = self._passage.segments

    def _read(self, parent: Element) -> tuple[Segment, Element | None]:
        """The parts, and a run in the style of those that no code encloses."""
        items: list[_Text | Code | Segment] = []
        for child in parent:
            name = name_of(child)
            if name == "r" and child.tag.startswith(self._namespace):
                self._read_run(child, items)
            elif name in _PROPERTIES or name in _OUTDATED:
                continue
            elif self._is_in_field():
                self._add_to_field(items, child, None)
            elif name in _CONTAINERS and (name != "sdt" or _content(child) is not child):
                inside, run = self._read(_content(child))
                opener = _Scope(name, is_link=name == "hyperlink", run=run, container=child)
                items.append([Code(Role.OPENS, opener), *inside, Code(Role.CLOSES, Mark(name))])
            else:
                items.append(self._single(name, child, None))
        if len(items) == 1 and isinstance(items[0], _Text):
            return [items[0].text], items[0].run
        return self._styled(_mended(items))

    def _read_run(self, run: Element, items: list[_Text | Code | Segment]) -> None:
        style: _Style = frozenset()
        for child in run:
            name = name_of(child)
            if name == "rPr":
                style = _style(child)
            elif name in _OUTDATED:
                continue
            elif name == "fldChar" or self._is_in_field():
                self._add_to_field(items, child, run)
            elif name == "noBreakHyphen":
                items.append(_Text("-", style, run))
            elif name != "t":
                items.append(self._single(name, child, run))
            elif style and not _is_prose(style):
                items.append(Code(Role.WORD, _Kept(name, elements=[(child, run)])))
            elif child.text and _is_raised(style) and not has_letters(child.text) and child.text.strip():
                items.append(Code(Role.BREAK, _Kept("note", is_note=True, elements=[(child, run)])))
            elif text := child.text:
                items.append(_Text(text.replace("\n", " ").replace("\r", " "), style, run))

    def _single(self, name: str, element: Element, run: Element | None) -> Code:
        is_border = name in _BORDERS or (name == "br" and attribute(element, "type") in ("page", "column"))
        floats = name in _ORNAMENTS and next(element.iter("{*}anchor"), None) is not None
        is_word = name in _WORDS or (name in _ORNAMENTS and not floats)
        name = name if is_word or is_border or name in _BREAKS or name in _NOTES else ANCHOR
        mark = _Kept(name, is_ornament=name in _ORNAMENTS, is_border=is_border, elements=[(element, run)])
        mark.is_note = name in _NOTES or name == ANCHOR
        return Code(Role.WORD if is_word else Role.BREAK, mark)

    def _is_in_field(self) -> bool:
        return bool(self._fields) and not self._fields[-1].shows_prose

    def _add_to_field(
        self, items: list[_Text | Code | Segment], element: Element, run: Element | None
    ) -> None:
        """A field is one code, or a pair if it shows prose."""
        last = items[-1] if items and self._is_in_field() else None
        if not (isinstance(last, Code) and last.markup.name == "field"):
            last = Code(Role.BREAK if self._is_in_field() else Role.WORD, _Kept("field"))
            items.append(last)
        last.markup.elements.append((element, run))
        name, fields = name_of(element), self._fields
        kind = attribute(element, "fldCharType") if name == "fldChar" else ""
        if kind == "begin":
            fields.append(Field("nested " * self._is_in_field()))
        elif not fields:
            items[-1] = Code(Role.BREAK, last.markup)
        elif name == "instrText":
            fields[-1].instruction += element.text or ""
        elif kind == "separate" and _PROSE_FIELDS.match(fields[-1].instruction):
            fields[-1].shows_prose = last.markup.is_link = True
            items[-1] = Code(Role.OPENS, last.markup)
        elif kind == "end" and fields.pop().shows_prose:
            items[-1] = Code(Role.CLOSES, last.markup)

    def _styled(self, items: list[_Text | Code | Segment]) -> tuple[Segment, Element | None]:
        texts = [item for item in items if isinstance(item, _Text)]
        plain = _plainest(texts) if texts else None
        parts: Segment = []
        for item in items:
            if isinstance(item, list):
                parts += item
            elif isinstance(item, Code):
                if parts and is_anchor(item) and is_anchor(last := parts[-1]) and isinstance(last, Code):
                    last.markup.elements += item.markup.elements
                else:
                    parts.append(item)
            elif plain and item.style == plain.style:
                add_text(parts, item.text)
            else:
                words = item.text.strip(" ") or item.text  # spaces alone may be a line to write on
                before, _, after = item.text.partition(words)
                add_text(parts, before)
                parts += [Code(Role.OPENS, _Scope("style", run=item.run)), words]
                parts.append(Code(Role.CLOSES, Mark("style")))
                add_text(parts, after)
        return parts, plain and plain.run

    def write(self, translations: Iterator[Segment]) -> bool:
        """Returns whether anything has changed."""
        parts = self._passage.translated(translations)
        if parts is None:
            return False
        self._empty(self._element)
        scopes = [(self._element, self._plain)]
        for part in parts:
            parent, run = scopes[-1]
            if isinstance(part, str):
                text = etree.SubElement(self._run_like(run, parent), self._namespace + "t", _KEEP_SPACE)
                text.text = NOT_IN_XML.sub("", part)
            elif isinstance(mark := part.markup, _Kept):
                for element, holder in mark.elements:
                    (parent if holder is None else self._run_like(holder, parent)).append(element)
            elif not isinstance(mark, _Scope):
                scopes.pop()
            elif mark.container is None:
                scopes.append((parent, mark.run))
            else:
                self._empty(_content(mark.container))
                parent.append(mark.container)
                scopes.append((_content(mark.container), run if mark.run is None else mark.run))
        return True

    def _empty(self, parent: Element) -> None:
        for child in list(parent):
            if name_of(child) not in _PROPERTIES:
                parent.remove(child)

    def _run_like(self, model: Element | None, parent: Element) -> Element:
        run = etree.SubElement(parent, self._namespace + "r")
        if model is not None and len(model) and name_of(model[0]) == "rPr":
            run.append(deepcopy(model[0]))
        return run
