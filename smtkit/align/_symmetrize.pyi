from numpy import ndarray

HEURISTICS: dict[str, int]

def symmetrize(
    reverse: ndarray, source_offsets: ndarray, forward: ndarray, target_offsets: ndarray, heuristic: int
) -> tuple[ndarray, ndarray]: ...
