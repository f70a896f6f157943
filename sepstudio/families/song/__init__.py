"""The song method: vocals, drums, bass and the rest."""
