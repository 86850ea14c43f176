from numpy import ndarray

from smtkit.decipher._channel import Channel
from smtkit.decipher._graph import Graph
from smtkit.decipher._text import Pieces

class Viterbi:
    def __init__(self, graph: Graph, channel: Channel) -> None: ...
    def decode(self, pieces: Pieces) -> ndarray: ...
