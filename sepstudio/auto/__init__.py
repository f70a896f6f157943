"""Auto, which hears what kind of recording it has and chooses a family and a method for it."""

import sepstudio.families  # noqa: F401 - Importing the families fills the registry.
