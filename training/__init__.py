"""Scripts that train the networks whose weights are in `resources`."""
