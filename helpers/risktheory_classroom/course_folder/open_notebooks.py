"""The notebooks that are open in Jupyter, whose latest edits may not be saved yet."""

import json
from pathlib import Path


def open_notebooks() -> set[Path]:
    """Those with a running kernel, by the files that Jupyter keeps on its kernels and servers.

    A crash leaves such files behind, so only those newer than a living server count.
    """
    import psutil
    from jupyter_core.paths import jupyter_runtime_dir

    runtime = Path(jupyter_runtime_dir())
    starts = [
        written
        for pid, written in _entries(runtime, "jpserver-*.json", "pid")
        if isinstance(pid, int) and psutil.pid_exists(pid)
    ]
    return {
        Path(notebook).resolve()
        for notebook, written in _entries(runtime, "kernel-*.json", "jupyter_session")
        if isinstance(notebook, str) and starts and written >= min(starts)
    }


def _entries(runtime: Path, pattern: str, key: str) -> list[tuple[object, float]]:
    """One entry of each of these files, and the time at which the file was written."""
    found = []
    for path in runtime.glob(pattern):
        try:
            found.append((json.loads(path.read_bytes())[key], path.stat().st_mtime))
        except (OSError, ValueError, KeyError, TypeError):
            continue  # it is being written, or has just gone
    return found
