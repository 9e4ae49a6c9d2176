"""Exercise sheets: what a problem declares, how answers are judged, and the students' copies."""
