"""A screenshot of the studio on its test scene. Needs Chromium and the test extras."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from lutgen.files import write_files

ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    sys.path.insert(0, str(ROOT))
    from tests.plugins.browser import chromium
    from tests.studio.driving import User, studio_command

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        studio_command(folder, "--from", "vlog") as address,
        chromium(Path(folder)) as browser,
    ):
        browser.open(address, 1400, 788)
        user = User(browser)
        user.choose("#destination", "SmallHD")
        user.type("#exposure_stops-value", 0.3)
        user.type("#render_contrast-value", 1.05)
        browser.drag(browser.point("#cdl_slope-disc"), browser.point("#cdl_slope-disc", 0.46, 0.45))
        browser.run("document.activeElement.blur()")
        user.press("2")
        picture, packed = Image.open(io.BytesIO(browser.screenshot())).convert("RGB"), io.BytesIO()
        picture.save(packed, "png", optimize=True)
        write_files({ROOT / "docs" / "images" / "studio.png": packed.getvalue()})


if __name__ == "__main__":
    main()
