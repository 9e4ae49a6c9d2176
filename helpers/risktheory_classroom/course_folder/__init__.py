"""A student's own copy of the course: making it, and bringing it up to date."""

from risktheory_classroom.course_folder.filling import Changes, fill

__all__ = ["Changes", "fill"]
