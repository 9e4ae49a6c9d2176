"""Where the lessons and exercises that come with the package are, and where a copy of them goes."""

from pathlib import Path

DEFAULT_COURSE = "my-course"
RECORD = ".risktheory.json"  # marks a course folder; `course_folder/record.py` reads it


def material_root() -> Path:
    """The folder that holds lessons/ and exercises/: inside a wheel, or the top of a checkout."""
    here = Path(__file__).resolve().parent
    for root in here / "material", here.parents[1]:
        if (root / "lessons").is_dir():
            return root
    raise FileNotFoundError("This installation has no lessons. Install risktheory again.")
