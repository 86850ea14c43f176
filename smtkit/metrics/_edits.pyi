from numpy import ndarray

def edit_distances(
    first: ndarray, first_spans: ndarray, second: ndarray, second_spans: ndarray
) -> ndarray: ...
