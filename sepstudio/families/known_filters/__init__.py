"""Methods that are given the impulse responses, and recover the dry sources (Li et al.)."""
