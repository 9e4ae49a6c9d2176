"""The command line, and the course material that it hands out."""

from pathlib import Path


def material_root() -> Path:
    """The folder that holds lessons/ and exercises/: inside a wheel, or the top of a checkout."""
    here = Path(__file__).resolve().parent
    for root in here / "material", here.parents[2]:
        if (root / "lessons").is_dir():
            return root
    raise FileNotFoundError("This installation has no lessons. Install risktheory again.")
