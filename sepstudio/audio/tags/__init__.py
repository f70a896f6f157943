"""What a file says about itself, and carrying that over to its stems."""
