"""Observables, their Fourier amplitudes, and the test of whether a channel is macroscopic."""
