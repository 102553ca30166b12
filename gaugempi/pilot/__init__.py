"""The short runs that choose a simulation's ladder and run lengths, and its replicas' starts."""
