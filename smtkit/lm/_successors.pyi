from smtkit.lm._query import Automaton

class Successors:
    model: Automaton
    size: int
    def __init__(self, model: Automaton, size: int) -> None: ...
