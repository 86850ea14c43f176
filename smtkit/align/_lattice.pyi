JUMP_ROWS: int
JUMP_STARTS: tuple[int, ...]
PIECE_LENGTH: int
