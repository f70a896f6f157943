"""Applying the user's marks to the stems of any method.

A mark says that an area of the spectrogram belongs to a stem, or does not. `obeying` enforces that
inside the area at once, and `examples` extends it to similar places when the split is next fitted.
"""
