"""The files that this Python needs in order to run, wherever it was installed."""

import importlib.util
import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

_PACKAGES = [Path(str(files(name))) for name in ("risktheory", "risktheory_classroom")]
# Never a whole prefix: it may be a project's folder, or hold conda's other environments.
_IN_A_PREFIX = "bin", "lib", "lib64", "pyvenv.cfg", "share/zoneinfo"
_OF_THE_SYSTEM = (
    *("/bin", "/lib", "/lib32", "/lib64", "/nix/store", "/gnu/store"),
    *("/usr/bin", "/usr/lib", "/usr/lib32", "/usr/lib64", "/usr/libexec", "/usr/share"),
    *("/usr/local/lib", "/usr/local/lib64", "/usr/local/share/fonts", "/var/cache/fontconfig"),
    *("/etc/alternatives", "/etc/fonts", "/etc/ld.so.cache", "/etc/localtime", "/etc/matplotlibrc"),
)
# What most notebooks import, or IPython imports for them.
_USUAL_MODULES = (
    *(
        "ipykernel.kernelapp",
        "IPython.core.completerlib",
        "stack_data.core",
        "pygments.lexers.python",
    ),
    *("matplotlib.pyplot", "matplotlib_inline.backend_inline", "ipywidgets.comm"),
    *("scipy.integrate._quadpack_py", "scipy.signal._signaltools", "scipy.stats._stats_py"),
)


def library_path() -> list[Path]:
    """Where the system's loader is told to look, as on a cluster with modules."""
    entries = map(Path, os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep))
    return [entry for entry in entries if entry.is_absolute()]


def _holds_installed_packages(folder: Path) -> bool:
    return folder != Path.cwd() and any(folder.glob("*.dist-info"))


def _prefixes() -> set[Path]:
    return set(map(Path, (sys.prefix, sys.exec_prefix, sys.base_prefix, sys.base_exec_prefix)))


def import_path() -> list[Path]:
    """Our own import path, less the folders that are someone's work and not an installation."""
    entries = [Path(entry).absolute() for entry in sys.path]
    ours = [package.parent for package in _PACKAGES]
    kept = [x for x in entries if x in ours or _holds_installed_packages(x)]
    return list(dict.fromkeys(kept + ours))


def needed() -> list[Path]:
    """Some may not exist, and some are links."""
    paths = [Path(sys.executable), *map(Path, _OF_THE_SYSTEM), *library_path(), *_PACKAGES]
    paths += [prefix / part for prefix in _prefixes() for part in _IN_A_PREFIX]
    return paths + [entry for entry in import_path() if _holds_installed_packages(entry)]


def solutions() -> list[Path]:
    """Where any installation of the course among those files keeps its solutions."""
    folders = [*import_path(), *map(Path, sys.path)]
    for prefix in _prefixes():
        folders += prefix.glob("lib*/python*/*-packages")
    return [folder / "risktheory_classroom" / "material" for folder in folders]


def _awaits_compiling(module: str) -> bool:
    package, *inner = module.split(".")
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        return False
    source = Path(spec.origin).parent.joinpath(*inner).with_suffix(".py")
    allowed = not sys.dont_write_bytecode and source.exists() and os.access(source.parent, os.W_OK)
    return allowed and not Path(importlib.util.cache_from_source(str(source))).exists()


def _font_lists() -> list[Path]:
    import matplotlib

    return list(Path(matplotlib.get_cachedir()).glob("fontlist-*.json"))


def fill_caches() -> list[Path]:
    """Compile modules and list fonts once, since a confined kernel cannot keep the results.

    Returns matplotlib's lists of fonts.
    """
    modules = [module for module in _USUAL_MODULES if _awaits_compiling(module)]
    if not _font_lists():
        modules.append("matplotlib.font_manager")
    if modules:
        command = [sys.executable, "-P", "-c", f"import {', '.join(modules)}"]
        subprocess.run(command, capture_output=True, check=False)  # failing only costs time
    return _font_lists()
