"""The spectrograms: which are shown, their pictures, and the colours of those pictures.

A picture is slow to draw, and holds a bin for each pixel. Tinting it is quick, and gives each pixel
the colour of the stem that owns its bin. Dragging a marker only tints the same picture again.
"""
