"""Published error matrices, with the map in rows."""

import numpy as np

CONGALTON_1991 = np.array([[65, 4, 22, 24], [6, 81, 5, 8], [0, 11, 85, 19], [4, 7, 3, 90]])
OLOFSSON_2014 = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
OLOFSSON_PIXELS = np.array([200_000, 150_000, 3_200_000, 6_450_000])
OLOFSSON_HECTARES = [21158, 11686, 285770, 581386]
OLOFSSON_MARGINS = [6158, 3756, 15510, 16282]
