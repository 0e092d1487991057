"""Runs the README's first Python listing with whichever rqmc is installed."""

import re
from pathlib import Path

readme = Path(__file__).parents[1] / "README.md"
text = readme.read_text(encoding="utf-8")
listing = re.search(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
if listing is None:
    raise SystemExit(f"{readme} has no Python listing")
exec(compile(listing[1], str(readme), "exec"), {"__name__": "__main__"})
