"""Spoiling a file at random."""

import re

_TOKENS = [
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"\xff", b"\xc3", b"\xef\xbb\xbf", b"|||", b" ||| ", b"-", b"="),
    *(b"0", b"-1", b"1", b"13", b"999999999", b"2147483648", b"4294967295", b"9" * 30, b"9" * 5000, b"0-99"),
    *(b"nan", b"inf", b"-inf", b"1e999", b"1e-999", b"1e38", b"-1e29", b"0e999999999", b".", b"\xc2\xb2"),
    *(
        b"\\end\\",
        b"\\data\\",
        b"\\2-grams:",
        b"<s>",
        b"</s>",
        b"<unk>",
        b"[",
        b"]",
        b'"',
        b",",
        b"<",
        b"&",
        b"{",
    ),
]
_WORDS = [
    bytes(4),
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
    b"\0\0\x80\x7f",
    b"\0\0\xc0\x7f",
    b"\1\0\0\0",
    b"\xff" * 8,
]


def _in_text(rng, data):
    pieces = re.split(rng.choice([rb"(\n)", rb"(\s+)", rb"([^\w.]+)"]), data)
    at, other = rng.randrange(len(pieces)), rng.choice(pieces)
    pieces[at] = rng.choice(
        [rng.choice(_TOKENS), other, b"", pieces[at] + rng.choice(_TOKENS), pieces[at] * 40]
    )
    return b"".join(pieces)


def _in_bytes(rng, data):
    size = len(data)  # headers and indexes lie at the ends
    at = rng.choice(
        [
            rng.randrange(size),
            rng.randrange(size),
            rng.randrange(min(size, 160)),
            size - 1 - rng.randrange(min(size, 600)),
        ]
    )
    word, aligned = rng.choice(_WORDS), at - at % 4
    return rng.choice(
        [
            data[:at],
            data[:at] + data[at + rng.randint(1, 16) :],
            data[:at] + rng.randbytes(rng.randint(1, 8)) + data[at:],
            *[data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]] * 4,
            *[data[:at] + bytes([rng.randrange(8)]) + data[at + 1 :]] * 2,
            *[(data[:aligned] + word + data[aligned + len(word) :])[:size]] * 4,
        ]
    )


def mutated(rng, data, is_text):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        data = (_in_text if is_text and rng.random() < 0.8 else _in_bytes)(rng, data or b" ")
    return data
