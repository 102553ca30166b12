"""Makes docs/thresholds.md from the source of `Criteria`: python -m tests.docs.thresholds"""

import inspect
import re

from gaugempi import Criteria
from tests.docs.pages import DOCS

PAGE = DOCS / "thresholds.md"
HEAD = """# Thresholds

These numbers decide the [regimes](rules.md) and the [transitions](transitions.md). Each has one
meaning, and none is computed from another. They are not job keys. To see how a verdict depends on
one, [change it from Python](python.md#other-criteria), as in `Criteria(peak_sharpness=20)`.

Other constants only limit the work, such as the number of snapshots that are read, or place the
pilot's temperatures. `python -m tests.docs.thresholds` makes this page from `analysis/criteria.py`.
"""
ENTRY = re.compile(r'^    (?:# (.+)\n\n|(\w+): \w+ = .+\n    """((?s:.+?))""")', re.M)


def page():
    lines = [HEAD.rstrip()]
    for title, name, docstring in ENTRY.findall(inspect.getsource(Criteria)):
        if title:
            lines += [
                "",
                f"## {title}",
                "",
                "| Name | Value | Meaning, and the reason for the value |",
            ]
            lines.append("|---|---|---|")
        else:
            value = f"{getattr(Criteria(), name):.4g}".replace("-", "−")
            text = " ".join(docstring.split()).replace("|", "\\|")
            lines.append(f"| `{name}` | {value} | {text} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
