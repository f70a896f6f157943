"""The one mechanism that keeps computed things up to date. It knows nothing about sound.

Read `graph.py` first, then `derived.py`, and then `scheduler.py`, which runs their jobs.
"""
