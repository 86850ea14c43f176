"""How many cores and how much memory this process may use."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from smtkit.core._errors import InputError

_ASSUMED_MEMORY = 8 << 30  # where the system does not tell


def available_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _container_limits() -> list[int]:
    limits = []
    with suppress(OSError):
        for entry in Path("/proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controller, group = entry.split(":", 2)
            if controller not in ("", "memory"):
                continue
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(
                        int(Path(f"/sys/fs/cgroup/{controller}/{folder}/{name}").read_text(encoding="utf-8"))
                    )
    return limits


def available_memory() -> int:
    if sys.platform == "win32":
        return _ASSUMED_MEMORY
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min(limit for limit in (physical, *caps, *_container_limits()) if limit > 0)


def parse_size(size: int | str) -> int:
    """Bytes in a size such as 512M or 1.5G."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not match:
        raise InputError(f"'{size}' is not a size", "Write it like 512M or 4G.")
    return int(float(match[1]) * 1024 ** (" KMGT".index(match[2] or " ")))
