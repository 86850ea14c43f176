"""Word translation probabilities that grow with the examples, and the links that follow from them.

The phrase table stands in for the aligner that made it: it has that aligner's links, and their probabilities.
"""

from dataclasses import dataclass

from smtkit.align._single_pair import best_links, mean_posteriors
from smtkit.decoder.input._sentence import split_words
from smtkit.learn.overlay._evidence import Evidence
from smtkit.learn.overlay._examples import Examples
from smtkit.learn.overlay._neighbours import nearest
from smtkit.phrases.table._table import PhraseTable


@dataclass(frozen=True)
class Lexicon:
    table: PhraseTable
    examples: Examples
    domain: int

    def weigh(self, source: str, target: str) -> Evidence:
        words = source.encode("utf-8", "replace"), target.encode("utf-8", "replace")
        return Evidence(self.table, self.examples, self.domain, *words)

    def nearest(self, source: str, most: int) -> list[tuple[float, str]]:
        """The weights and translations of the examples that resemble it most."""
        return nearest(self.examples, self.domain, source.encode("utf-8", "replace"), most)

    def links(self, source: str, target: str) -> bytes:
        """As `Examples` takes them. Neither side may be empty, or too long for an example."""
        found = self.weigh(source, target)
        lengths = [list(map(len, split_words(side))) for side in (source, target)]
        posteriors = mean_posteriors(found.given_target, found.given_source, found.given_nothing, lengths)
        return found.rated_links(best_links(posteriors), posteriors)
