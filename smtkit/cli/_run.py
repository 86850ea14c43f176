"""smtkit run"""

import sys

from smtkit.cli._display import progress_bars, summary_text
from smtkit.cli._options import Parser
from smtkit.pipeline._experiment import run_experiment


def run(arguments: list[str]) -> None:
    parser = Parser("run", "Train, tune, test and compare the systems of an experiment file.", memory=True)
    parser.add_argument("experiment", metavar="CONFIG.ini", help="see configs/ for examples")
    parser.add_argument("--seed", type=int, metavar="N", help="replaces the seed of every system")
    options = parser.options(arguments)
    with progress_bars():
        results = run_experiment(options.pop("experiment"), **options)
    for result in results:
        print(f"\n{result.name}\n{summary_text(result.training)}\n", file=sys.stderr)
    width = max(len("System"), *(len(result.name) for result in results))
    print(f"{'System':<{width}}    BLEU    chrF     TER  Unknown  Copied  p-value")
    for result in results:
        numbers = "".join(
            f"{value:8.2f}" for value in (result.scores.bleu, result.scores.chrf, result.scores.ter)
        )
        p_value = "" if result.p_value is None else f"{result.p_value:9.3f}"
        print(f"{result.name:<{width}}{numbers}{result.unknown:8.1f}%{result.copied:8,}{p_value}")
