"""Keeping a student's code apart from the keys and from the instructor's files.

In the student's kernel     student_kernel, habits, reporter
In a judge's process        judge, stand_ins
In both                     plain_data, pipes
In `grade` itself           sandbox, python_files, safe_outputs, and the handle in judge
"""
