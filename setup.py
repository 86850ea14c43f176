"""Builds the Cython kernels. SMTKIT_DEBUG=1 restores bounds checks and debug symbols."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DEBUG = os.environ.get("SMTKIT_DEBUG") == "1"
CORES = os.cpu_count() or 1
# One copy of Cython's memoryview runtime instead of one in each module halves the build time.
RUNTIME = "smtkit.core._cython_runtime"

if sys.platform == "win32":
    FLAGS = ["/O2", "/std:c++17"]
else:
    # Without fused multiply-adds, every instruction set gives the same numbers.
    FLAGS = ["-O3", "-std=c++17", "-ffp-contract=off", "-fno-math-errno", "-g" if DEBUG else "-g0"]


def extension(name, source, **options):
    headers = [str(path) for path in Path("smtkit").rglob("*.h")]
    return Extension(name, [source], include_dirs=["."], extra_compile_args=FLAGS, depends=headers, **options)


if __name__ == "__main__":
    Path("build/cython").mkdir(parents=True, exist_ok=True)
    kernels = sorted(Path("smtkit").rglob("*.pyx"))
    extensions = [extension(".".join(p.with_suffix("").parts), str(p), language="c++") for p in kernels]
    setup(
        ext_modules=cythonize(
            [*extensions, extension(RUNTIME, "build/cython/_cython_runtime.cpp")],
            build_dir="build/cython",
            nthreads=CORES if sys.platform == "linux" else 0,
            shared_utility_qualified_name=RUNTIME,
            compiler_directives={
                "language_level": 3,
                "boundscheck": DEBUG,
                "initializedcheck": DEBUG,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        options={"build_ext": {"parallel": CORES}},
    )
