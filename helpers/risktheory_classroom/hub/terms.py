"""What the exchange and a student's server agree on."""

from typing import NamedTuple

from risktheory_classroom.grading.uploads import LARGEST_FILE

ADDRESS_VARIABLE = "RISKTHEORY_EXCHANGE"
MOST_BYTES = LARGEST_FILE  # of one hand-in, packed or not: `grade` reads no larger zip
MOST_FILES = 200


class Offer(NamedTuple):
    """One assignment, as one student finds it."""

    name: str
    files: list[str]  # their copy, as relative paths
    handed_in: float | None  # the time of their last hand-in
    closed: bool
    returned: bool  # whether there is feedback to read


def check_size(size: int, count: int) -> None:
    if size > MOST_BYTES or count > MOST_FILES:
        raise ValueError(
            f"A hand-in may hold {MOST_BYTES // 10**6} MB and {MOST_FILES} files at most. "
            "Clear long outputs, or move files that are not needed out of the folder."
        )
