from numpy import ndarray

class Side:
    def __init__(
        self, tokens: ndarray, offsets: ndarray, inverse_totals: ndarray, null: ndarray, jumps: ndarray | None
    ) -> None: ...

class Pass:
    def __init__(
        self, source: Side, target: Side, rows: ndarray, slots: ndarray
    ) -> None: ...
    def expect(
        self, start: int, end: int, least: float, links: ndarray, source_null: ndarray, target_null: ndarray
    ) -> ndarray: ...
    def decode(self, start: int, end: int, threshold: float, reverse: ndarray, forward: ndarray) -> None: ...
