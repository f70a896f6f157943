"""The method for interviews, podcasts and meetings."""
