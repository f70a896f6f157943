"""What can be measured in a recording before it is separated."""
