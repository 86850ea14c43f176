from collections.abc import Callable

from smtkit.decoder._chart import Chart
from smtkit.decoder._guide import Guide
from smtkit.decoder._limits import Limits

class Search:
    def __init__(
        self, chart: Chart, guide: Guide, limits: Limits, checkpoint: Callable[[], None]
    ) -> None: ...
