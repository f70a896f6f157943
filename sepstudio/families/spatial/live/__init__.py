"""Separating by position as the sound comes, with no look ahead."""
