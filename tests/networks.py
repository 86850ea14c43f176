"""Small random networks and pairs, and forward passes in plain NumPy."""

import numpy as np

from smtkit.core._shards import offsets_of
from smtkit.neural._attention import AttentionNetwork
from smtkit.neural._examples import Examples, Sentences


def sentences_of(rows):
    return Sentences(
        np.array([unit for row in rows for unit in (*row, 0)]), offsets_of([len(row) + 1 for row in rows])
    )


def random_examples(random, n_pairs, n_units):
    source, target = (
        sentences_of([random.integers(1, n_units, random.integers(1, 16)) for _ in range(n_pairs)])
        for _ in range(2)
    )
    affiliations = random.integers(-1, source.lengths[target.owners] - 1)
    affiliations[target.offsets[1:] - 1] = source.lengths - 1
    return Examples(source, target, affiliations)


def random_matrices(random, network, n_source_units, n_target_units=None):
    shapes = network.shapes(n_source_units, n_target_units or n_source_units, 16)
    return {name: 0.2 * random.standard_normal(shape, np.float32) for name, shape in shapes.items()}


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def log_softmax(scores):
    return scores - np.log(np.exp(scores).sum())


def dense(m, name, x):
    return x @ m[name] + m[f"{name}.bias"][0]


def lstm_step(m, name, x, state, cell):
    admit, keep, show, candidate = np.split(dense(m, name, x) + state @ m[f"{name}.recurrent"], 4)
    cell = sigmoid(admit) * np.tanh(candidate) + sigmoid(keep) * cell
    return sigmoid(show) * np.tanh(cell), cell


def encoded(m, source):
    embedded = 4 * m["source.embedding"][[*source, 0]].astype(float)
    parts = [embedded]
    for name, order in (("rightward", 1), ("leftward", -1)):
        state, cell, states = np.zeros(embedded.shape[1]), 0, []
        for x in embedded[::order]:
            state, cell = lstm_step(m, name, x, state, cell)
            states.append(state)
        parts.append(np.array(states[::order]))
    return dense(m, "encoded", np.hstack(parts))


def attention_score(m, source, target):
    size = m["decoder"].shape[1] // 4
    keys, values = np.hsplit(encoded(m, source), [size])
    state, cell, total = np.zeros(size + values.shape[1]), 0, 0
    for before, unit in zip([0, *target], [*target, 0], strict=True):
        output, cell = lstm_step(m, "decoder", 4 * m["target.embedding"][before], state, cell)
        state = np.append(output, np.exp(log_softmax(keys @ output / 2)) @ values)
        total += log_softmax(m["target.embedding"] @ dense(m, "hidden", state) + m["output.bias"][:, 0])[unit]
    return total


def joint_scores(m, source, target, affiliations, normalized=False):
    """Of the words and of the jumps. An unlinked word's affiliation is None."""
    size, n_keys = m["output.embedding"].shape[1], m["distance.embedding"].shape[1]
    current, last_rows, queries, keys = np.hsplit(encoded(m, source), np.cumsum([size, size, n_keys]))
    history, last, words, jumps = [0] * 4, -1, 0, 0
    for unit, position in zip([*target, 0], [*affiliations, len(source)], strict=True):
        hidden = dense(m, "history", 4 * m["target.embedding"][history].ravel()) + last_rows[last]
        hidden += m["unlinked.bias"][0] if position is None else current[position]
        scores = m["output.embedding"] @ np.maximum(hidden, 0) + m["output.bias"][:, 0]
        words += (log_softmax(scores) if normalized else scores)[unit]
        history = [unit, *history[:3]]
        if position not in (None, last):
            distances = np.arange(len(keys)) - last
            scores = (keys + m["distance.embedding"][12 + distances.clip(-12, 12)]) @ queries[last]
            jumps += log_softmax(np.where(distances == 0, -np.inf, scores))[position]
            last = position
    return words, jumps


def rows_of(sentences, values=None):
    parts = np.split(sentences.units if values is None else values, sentences.offsets[1:-1])
    return [part[:-1].tolist() for part in parts]


def plain_loss(network, m, batch):
    pairs = list(zip(rows_of(batch.source), rows_of(batch.target), strict=True))
    if isinstance(network, AttentionNetwork):
        order = -1 if network.right_to_left else 1
        return -sum(attention_score(m, source, target[::order]) for source, target in pairs)
    links = [[None if at < 0 else at for at in row] for row in rows_of(batch.target, batch.affiliations)]
    return -sum(sum(joint_scores(m, *pair, own, True)) for pair, own in zip(pairs, links, strict=True))
