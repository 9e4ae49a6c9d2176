"""Assignments: a copy for each student, graded with nbgrader."""
