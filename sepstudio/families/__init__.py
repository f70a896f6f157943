"""The families of methods. Each registers itself when it is imported, in the order of the menu."""

# ruff: noqa: F401, I001
import sepstudio.families.spatial
import sepstudio.families.pitch
import sepstudio.families.conversation
import sepstudio.families.song
import sepstudio.families.trained
import sepstudio.families.guided
import sepstudio.families.known_filters
import sepstudio.families.files
