"""Take the pictures in docs/images/ from the newest saving and the newest curve of a database.

railweave run --iterations 4000 --threads 1 --db example.duckdb
railweave tradeoff examples/beijing-shanghai --scenario base --iterations 8000 --threads 1 --db example.duckdb
python -m benchmarks.screenshots example.duckdb
"""

import argparse
from io import BytesIO
from pathlib import Path
from urllib.parse import urlsplit

from PIL import Image

from benchmarks.browser import browser_page, dashboard, open_page

_IMAGES = Path(__file__).parents[1] / "docs" / "images"
_PAGES = {"savings": "", "diagram": "timetable", "rosters": "rosters", "network": "network", "tradeoff": "tradeoff"}
_WIDTH_PX, _HEIGHT_PX, _ROSTERS_PX = 1360, 2000, 900
_FADE_IN_MS = 2000  # of tables
_COLOURS = 128


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("db", type=Path)
    file = parser.parse_args().db
    with dashboard(file) as (address, _), browser_page() as page:
        page.set_viewport_size({"width": _WIDTH_PX, "height": _HEIGHT_PX})
        open_page(page, address)
        coordinated_run = urlsplit(page.url).query
        for name, path in _PAGES.items():
            open_page(page, f"{address}/{path}?{coordinated_run}")
            page.add_style_tag(content="[data-testid=stStatusWidget] { display: none; }")
            page.wait_for_timeout(_FADE_IN_MS)
            chart = page.get_by_test_id("stPlotlyChart").nth(1 if name in ("savings", "network") else 0).bounding_box()
            height = _ROSTERS_PX if name == "rosters" else chart["y"] + chart["height"] + 8
            shot = Image.open(BytesIO(page.screenshot(clip={"x": 0, "y": 0, "width": _WIDTH_PX, "height": height})))
            picture = _IMAGES / f"{name}.png"
            shot.convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(picture, optimize=True)
            print(f"{picture}: {picture.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
