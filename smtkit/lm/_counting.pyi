from numpy import ndarray

def wrap_sentences(tokens: ndarray, offsets: ndarray, renumbered: ndarray, text: ndarray) -> None: ...
def group_by_word(text: ndarray, cursor: ndarray, positions: ndarray) -> None: ...
def sort_extensions(
    word: ndarray,
    start: ndarray,
    count: ndarray,
    ids: ndarray,
    positions: ndarray,
    keys: ndarray,
    n_extensions: ndarray,
) -> None: ...
def list_extensions(
    first: ndarray,
    context_start: ndarray,
    context_count: ndarray,
    positions: ndarray,
    keys: ndarray,
    ids: ndarray,
    top: bool,
    suffix: ndarray,
    start: ndarray,
    count: ndarray,
) -> None: ...
def visit_suffixes(suffix: ndarray, lower_word: ndarray, word: ndarray, lower_adjusted: ndarray) -> None: ...
def count_counts(adjusted: ndarray) -> tuple[int, int, int, int]: ...
def interpolate(
    first: ndarray,
    adjusted: ndarray,
    kept: ndarray | None,
    discounts: ndarray,
    suffix: ndarray,
    lower: ndarray,
    probability: ndarray,
    backoff: ndarray,
) -> None: ...
