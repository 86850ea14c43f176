"""The fuzzer: `python tests/fuzz FOLDER`, with a folder for its build and its findings.

It copies the package, builds the parsers' kernels with bounds checks and AddressSanitizer (this needs
g++ on Linux), and feeds them spoiled files. After a crash, FOLDER/samples/spoiled is the file at fault.
"""

import argparse
import logging
import os
import shutil
import subprocess
import sys
import sysconfig
import time
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KERNELS = {
    "core": ["_guard"],
    "text": ["_vocabulary", "_tokenizer"],
    "lm": ["_arpa_lines", "_nodes", "_trie", "_probing", "_query"],
    "align": ["_link_lines"],
    "phrases": ["_parser", "_lines", "_writer", "_printer"],
}
DIRECTIVES = "boundscheck=True,wraparound=False,cdivision=True,auto_pickle=False,show_performance_hints=False"
FLAGS = [
    "-O1",
    "-g1",
    "-std=c++17",
    "-fwrapv",
    "-fsanitize=address",
    "-D_GLIBCXX_ASSERTIONS",
    "-shared",
    "-fPIC",
]


def build(folder):
    """Kernels whose source has not changed are kept from the last run."""
    shutil.copytree(ROOT / "smtkit", folder / "smtkit", dirs_exist_ok=True)
    for package, names in KERNELS.items():
        for name in names:
            stem = folder / "smtkit" / package / name
            source, code, built = (stem.with_suffix(suffix) for suffix in (".pyx", ".cpp", ".sanitized"))
            newest = max(path.stat().st_mtime for path in [source, *folder.glob("smtkit/**/*.pxd")])
            if not built.exists() or built.stat().st_mtime < newest:
                print("Building", package, name, flush=True)
                cython = [
                    sys.executable,
                    "-m",
                    "cython",
                    "-3",
                    "--cplus",
                    "--shared",
                    "smtkit.core._cython_runtime",
                ]
                subprocess.run([*cython, "-I.", "-X", DIRECTIVES, source, "-o", code], cwd=folder, check=True)
                include = "-I" + sysconfig.get_paths()["include"]
                subprocess.run(["g++", *FLAGS, "-I.", include, code, "-o", built], cwd=folder, check=True)
            shutil.copy(built, stem.with_suffix(sysconfig.get_config_var("EXT_SUFFIX")))


def restart_sanitized(folder):
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:max_allocation_size_mb=1024",
        "PYTHONMALLOC": "malloc",  # so that reads beyond Python's own objects show too
        "PYTHONPATH": os.pathsep.join(map(str, [folder, ROOT / "tests"])),
    }
    os.execve(sys.executable, [sys.executable, *sys.argv, "--sanitized"], environment)


def fuzz(folder, names, seconds, seed):
    from fuzz.targets import TARGETS, try_spoiled, write_samples

    logging.disable()
    samples, places = folder / "samples", set()
    samples.mkdir(exist_ok=True)
    os.chdir(samples)
    write_samples(samples, seed)
    for name in names or TARGETS:
        expected, end = TARGETS[name].use(samples / name), time.process_time() + seconds
        n_files = n_refused = 0
        while time.process_time() < end:
            n_files += 1
            try:
                n_refused += try_spoiled(samples, name, f"{seed} {n_files}", expected)
            except Exception as error:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                if (place := (name, frame.filename, frame.lineno)) not in places:
                    places.add(place)
                    kept = shutil.copy(samples / "spoiled", folder / f"finding-{name}-{n_files}")
                    print(f"{kept}: {error!r:.300} in {frame.filename}, line {frame.lineno}")
        print(f"{name}: {n_files:,} files, {n_refused:,} refused", flush=True)
    return bool(places)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("targets", nargs="*", help="of those in targets.py (default: all)")
    parser.add_argument("--seconds", type=float, default=10, help="of processor time, for each target")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sanitized", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    folder = options.folder.resolve()
    if not options.sanitized:
        build(folder)
        restart_sanitized(folder)
    return fuzz(folder, options.targets, options.seconds, options.seed)


if __name__ == "__main__":
    sys.exit(main())
