def analyze(c, w, r):
    return None


def summarize(c, w):
    return None
