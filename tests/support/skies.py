"""Simulated cumulus."""

import numpy as np


def clouded(ground):
    """Reflectance under three soft clouds, and where they and their shadows are thick."""
    rows, columns = np.indices(ground.shape[1:])

    def cover(down, across):
        places = ((40, 60, 9), (70, 140, 12), (110, 90, 7))
        return sum(np.exp(-((np.hypot(rows - y - down, columns - x - across) / size) ** 3)) for y, x, size in places)

    cloud, shadow = cover(0, 0), cover(-18, -24)
    values = ground * (1 - 0.7 * shadow) * (1 - cloud) + 0.55 * cloud
    return values.astype(np.float32), cloud > 0.3, shadow > 0.7
