"""The models of the editors, on which the user changes the cues of the split in focus.

There is a module or a folder for each family of methods. `tracks` serves two of them.
"""
