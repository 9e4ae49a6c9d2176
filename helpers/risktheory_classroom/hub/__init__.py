"""A class on JupyterHub: what runs for each student, and what runs for the instructor."""
