"""Averages along a ladder, reweighting, and finite-size scaling."""
