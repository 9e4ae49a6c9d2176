"""What a platform's export said about the class. It is kept in platform.json."""

from risktheory_classroom.assignments.folder import Assignment, read_json

RECORD = "platform.json"


def known_ids(assignment: Assignment) -> dict[str, list[str]]:
    """For each student's id, the other ids by which a download may name that student.

    They are Moodle's participant number, Canvas's user id, and user names.
    """
    path = assignment.root / RECORD
    return read_json(path)["ids"] if path.exists() else {}
