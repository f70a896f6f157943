"""Separation by position."""
