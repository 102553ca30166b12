def summary(r, o):
    return ""
