"""Draw the figures of docs/plots.md into docs/figures/, by running that page's own examples."""

import re
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).resolve().parent.parent / "docs"
# A block of code, and the picture that follows it, if one does.
BLOCK = re.compile(r"```python\n(.*?)```\s*(?:!\[[^\]]*\]\((figures/[\w-]+\.png)\))?", re.DOTALL)


def save(path: Path) -> None:
    pyplot.savefig(path, dpi=130)
    pyplot.close("all")
    # A palette makes the file a third of the size.
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def main() -> None:
    matplotlib.use("agg")
    (DOCS / "figures").mkdir(exist_ok=True)
    namespace: dict[str, object] = {}
    for code, picture in BLOCK.findall((DOCS / "plots.md").read_text(encoding="utf-8")):
        exec(code, namespace)
        if picture:
            save(DOCS / picture)
            print(picture)


if __name__ == "__main__":
    main()
