"""What the maps say of a true position."""

from __future__ import annotations

from sepstudio.features.position import Position, Source, fold_angle

# A marker that is nearer than this is right, and its ghost says nothing.
_LEAST_DEGREES = 0.5
_LEAST_SAMPLES = 0.2


def error_text(true: Position, found: Source | None, *, delays: bool) -> str:
    """Return how far a marker is from a true position, or nothing if that is not worth saying."""
    if found is None:
        return "missed"
    degrees = abs(fold_angle(found.angle) - fold_angle(true.angle))
    samples = abs(found.delay - true.delay)
    errors = []
    if degrees >= _LEAST_DEGREES:
        errors.append(f"{degrees:.1f}°")
    if delays and samples >= _LEAST_SAMPLES:
        errors.append(f"{samples:.1f} samples")
    return f"{', '.join(errors)} off" if errors else ""
