"""The Python interface. Its public names are those of `gaugempi.__all__`."""
