"""Whether a model folder holds learnt pairs, for the commands that cannot use them."""

from pathlib import Path

from smtkit.learn._journal import Journal
from smtkit.model._learnt_files import FOLDED, JOURNAL


def holds_pairs(folder: Path) -> bool:
    """The files stay when every pair is taken back, so that no number is given twice."""
    if Journal(folder / JOURNAL).read_on():
        return True
    if not (folder / FOLDED).exists():
        return False
    from smtkit.learn._folded import Folded  # other models need not wait for its imports

    return len(Folded(folder / FOLDED)) > 0
