"""Training the network that refines the stems of the method Pitch."""
