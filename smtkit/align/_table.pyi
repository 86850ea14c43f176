from numpy import ndarray

UNIT: int

def index_positions(tokens: ndarray, offsets: ndarray, cursor: ndarray, places: ndarray) -> None: ...
def cooccurrence_rows(
    first: ndarray,
    places: ndarray,
    source_offsets: ndarray,
    target: ndarray,
    target_offsets: ndarray,
    target_counts: ndarray,
    tension: float,
    cutoff: float,
) -> tuple[ndarray, ndarray, ndarray, ndarray]: ...
def reestimated_rows(
    first: ndarray, slots: ndarray, expected: ndarray, n_targets: int
) -> tuple[ndarray, ndarray, ndarray, ndarray]: ...
