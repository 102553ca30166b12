"""Find hidden multipolar order in spin systems with an interpretable ν-SVM."""

__version__ = "0.1.0"
