from numpy import ndarray

from smtkit.decipher._channel import Channel
from smtkit.decipher._graph import Graph
from smtkit.decipher._text import Pieces

N_LANES: int

def forward_backward(
    graph: Graph, channel: Channel, pieces: Pieces, histogram: int
) -> tuple[float, ndarray, ndarray, ndarray]: ...
