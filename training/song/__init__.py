"""Training the network that takes a second look at a song."""
