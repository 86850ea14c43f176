from numpy import ndarray

def measure_nodes(first: ndarray, backoff: ndarray) -> int: ...
def place_nodes(
    first: ndarray, backoff: ndarray, suffix: ndarray, lower_state: ndarray, cell: int, state: ndarray
) -> None: ...
def write_nodes(
    first: ndarray,
    backoff: ndarray,
    shorter: ndarray,
    word: ndarray,
    probability: ndarray,
    state: ndarray,
    n_cells: int,
) -> ndarray: ...
def gather(table: ndarray, indices: ndarray) -> ndarray: ...
def list_arcs(cells: ndarray, states: ndarray, most: int) -> ndarray: ...
