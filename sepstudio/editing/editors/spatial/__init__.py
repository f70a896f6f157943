"""The models of the *maps*, which are the plots that place the bins of a stereo sound by pan.

A *marker* on a map stands for the position of one stem.
"""
