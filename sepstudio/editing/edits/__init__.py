"""Edits, as functions from one state to the next. They know nothing of the history or the window.

An edit that cannot be made raises `SepStudioError`, with a reason that the user can read.
"""
