"""Separation by nothing but marks."""
