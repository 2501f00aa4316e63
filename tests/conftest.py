import os

# The tests run two at a time, so each keeps to one core. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("HORNOPT_THREADS", "1")
