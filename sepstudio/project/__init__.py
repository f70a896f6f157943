"""What the user keeps: the state of their work, and the files made from it."""

import sepstudio.families  # noqa: F401
