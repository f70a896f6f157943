"""Where the sources are: the attenuation-delay histogram and the directions."""
