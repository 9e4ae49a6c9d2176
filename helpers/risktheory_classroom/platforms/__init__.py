"""One upload each way: the files that Moodle, Canvas and any other platform take."""

from risktheory_classroom.platforms.record import known_ids, platform_numbers

__all__ = ["known_ids", "platform_numbers"]
