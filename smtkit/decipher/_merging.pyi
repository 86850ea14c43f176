from numpy import ndarray

from smtkit.decipher._table import Table

def merge(a: Table, b: Table) -> list[ndarray]: ...
