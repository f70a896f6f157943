"""Auto: what is heard in a recording, and which family to ask."""

import sepstudio.families  # noqa: F401
