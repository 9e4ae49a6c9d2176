"""One upload each way: the files that Moodle, Canvas and any other platform take."""

from risktheory_classroom.platforms.record import known_ids

__all__ = ["known_ids"]
