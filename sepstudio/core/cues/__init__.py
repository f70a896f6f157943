"""What can be known about a stem. Each kind is one module here, and one line in `kinds.py`."""
