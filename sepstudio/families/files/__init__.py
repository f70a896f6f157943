"""Stems that were made elsewhere."""
