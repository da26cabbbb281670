"""Small simulated products."""

import numpy as np

from scripts.landscape import to_digital_numbers

from .files import FOREST, uniform, write

FOREST_DN = to_digital_numbers(uniform(FOREST, (6, 6)))
COARSE = (500_000, 60, 0, 5_000_000, 0, -60)


def sentinel2(folder, offset):
    images = folder / "S2A_MSIL2A_20190101T100000_N0500_R122_T33TWK_20230101T000000.SAFE/GRANULE/L2A_T33TWK/IMG_DATA"
    for label, metres, value in (
        ("B04", 10, 1300),
        ("B04", 20, 9),
        ("B08", 10, 4500),
        ("B11", 20, 2500),
        ("SCL", 20, 4),
    ):
        values = np.full((4, 4) if metres == 10 else (2, 2), value, np.uint16)
        values[-1, -1] = 9 if label == "SCL" else value
        place = {} if metres == 10 else {"transform": COARSE}
        write(images / f"R{metres}m" / f"T33TWK_20190101T100000_{label}_{metres}m.tif", values, **place)
    offsets = "".join(f'<BOA_ADD_OFFSET band_id="{n}">{offset}</BOA_ADD_OFFSET>' for n in range(13))
    (images.parents[2] / "MTD_MSIL2A.xml").write_text(
        f"<n1:P><PRODUCT_URI>{images.parents[2].name}</PRODUCT_URI><BOA_QUANTIFICATION_VALUE>10000"
        f"</BOA_QUANTIFICATION_VALUE>{offsets}</n1:P>"
    )
    return images.parents[2]
