"""The paper's ν-SVM of each tensor rank, and the analysis of its coefficient matrix."""
