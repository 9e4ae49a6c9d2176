import os

# Threads gain nothing on arrays this small, and cost a great deal on a busy machine.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A new machine builds its font cache here, and not with a message in a lesson's first cell.
import matplotlib.font_manager  # noqa: E402, F401
