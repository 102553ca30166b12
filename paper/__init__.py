"""The figures of Greitemann, Liu and Pollet, Phys. Rev. B 99, 060404(R), from our own runs."""
