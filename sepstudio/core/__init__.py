"""Stems, cues, splits and their tree; fitting, rendering and the registry. It names no family."""
