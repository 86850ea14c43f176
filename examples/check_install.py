"""Checks an installed smtkit: trains on a synthetic corpus in a temporary folder, translates and scores."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from synthetic_corpus import write_corpus

with tempfile.TemporaryDirectory() as folder:

    def smtkit(arguments, text=None):
        command = [sys.executable, "-m", "smtkit", *arguments.split()]
        return subprocess.run(command, input=text, stdout=subprocess.PIPE, cwd=folder, check=True).stdout

    write_corpus(Path(folder), sizes=(1500, 1, 50))
    smtkit("train --source train.xx --target train.en --model model --max-rounds 3")
    output = smtkit("translate --model model --input test.xx")
    bleu = json.loads(smtkit("score --reference test.en --json", output))["bleu"]
sys.exit(f"BLEU is only {bleu:.1f}." if bleu < 70 else print(f"smtkit works: BLEU {bleu:.1f}."))
