from smtkit.decoder._chart import Chart

class Search:
    def __init__(
        self, chart: Chart, distortion_limit: int, stack_size: int, margin: float, pop_limit: int
    ) -> None: ...
