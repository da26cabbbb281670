"""Published tasseled cap coefficients. Adding a set is adding a row at the end of COEFFICIENT_SETS."""

from __future__ import annotations

from dataclasses import dataclass

SIX_BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
_MSI_BANDS = (
    *("coastal", "blue", "green", "red", "rededge1", "rededge2", "rededge3"),
    *("nir", "nir08", "watervapour", "cirrus", "swir1", "swir2"),
)


@dataclass(frozen=True)
class CoefficientSet:
    citation: str
    made_for: str
    level: str
    bands: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    offsets: tuple[float, ...] = (0.0, 0.0, 0.0)
    components: tuple[str, ...] = ("brightness", "greenness", "wetness")


# fmt: off
COEFFICIENT_SETS = {
    "crist1985": CoefficientSet(
        "Crist 1985", "TM surface reflectance", "sr", SIX_BANDS,
        ((0.2043, 0.4158, 0.5524, 0.5741, 0.3124, 0.2303),
         (-0.1603, -0.2819, -0.4934, 0.7940, -0.0002, -0.1446),
         (0.0315, 0.2021, 0.3102, 0.1594, -0.6806, -0.6109)),
    ),
    "crist1984": CoefficientSet(
        "Crist & Cicone 1984", "Landsat 4 TM DN", "dn", SIX_BANDS,
        ((0.3037, 0.2793, 0.4743, 0.5585, 0.5082, 0.1863),
         (-0.2848, -0.2435, -0.5436, 0.7243, 0.0840, -0.1800),
         (0.1509, 0.1973, 0.3279, 0.3406, -0.7112, -0.4572)),
    ),
    "crist1986": CoefficientSet(
        "Crist, Laurin & Cicone 1986", "Landsat 5 TM DN", "dn", SIX_BANDS,
        ((0.2909, 0.2493, 0.4806, 0.5568, 0.4438, 0.1706),
         (-0.2728, -0.2174, -0.5508, 0.7221, 0.0733, -0.1648),
         (0.1446, 0.1761, 0.3322, 0.3396, -0.6210, -0.4186)),
        offsets=(10.3695, -0.7310, -3.3828),
    ),
    "huang2002": CoefficientSet(
        "Huang et al. 2002", "ETM+ top of atmosphere", "toa", SIX_BANDS,
        ((0.3561, 0.3972, 0.3904, 0.6966, 0.2286, 0.1596),
         (-0.3344, -0.3544, -0.4556, 0.6966, -0.0242, -0.2630),
         (0.2626, 0.2141, 0.0926, 0.0656, -0.7629, -0.5388)),
    ),
    "baig2014": CoefficientSet(
        "Baig et al. 2014", "OLI top of atmosphere", "toa", SIX_BANDS,
        ((0.3029, 0.2786, 0.4733, 0.5599, 0.5080, 0.1872),
         (-0.2941, -0.2430, -0.5424, 0.7276, 0.0713, -0.1608),
         (0.1511, 0.1973, 0.3283, 0.3407, -0.7117, -0.4559)),
    ),
    "zhai2022_sr6": CoefficientSet(
        "Zhai et al. 2022", "OLI surface reflectance", "sr", SIX_BANDS,
        ((0.3690, 0.4271, 0.4689, 0.5073, 0.3824, 0.2406),
         (-0.2870, -0.2685, -0.4087, 0.8145, 0.0637, -0.1052),
         (0.0382, 0.2137, 0.3536, 0.2270, -0.6108, -0.6351)),
    ),
    "zhai2022_sr5": CoefficientSet(
        "Zhai et al. 2022", "OLI surface reflectance, no blue", "sr", SIX_BANDS[1:],
        ((0.4596, 0.5046, 0.5458, 0.4114, 0.2589),
         (-0.3374, -0.4901, 0.7909, 0.0177, -0.1416),
         (0.2254, 0.3681, 0.2250, -0.6053, -0.6298)),
    ),
    "shi2019_6": CoefficientSet(
        "Shi & Xu 2019", "Sentinel-2 L1C, 6 bands", "toa", SIX_BANDS,
        ((0.3510, 0.3813, 0.3437, 0.7196, 0.2396, 0.1949),
         (-0.3599, -0.3533, -0.4734, 0.6633, 0.0087, -0.2856),
         (0.2578, 0.2305, 0.0883, 0.1071, -0.7611, -0.5308)),
    ),
    "shi2019_13": CoefficientSet(
        "Shi & Xu 2019", "Sentinel-2 L1C, 13 bands", "toa", _MSI_BANDS,
        ((0.2381, 0.2569, 0.2934, 0.3020, 0.3099, 0.3740, 0.4180,
          0.3580, 0.3834, 0.0103, 0.0020, 0.0896, 0.0780),
         (-0.2266, -0.2818, -0.3020, -0.4283, -0.2959, 0.1602, 0.3127,
          0.3138, 0.4261, 0.1454, -0.0017, -0.1341, -0.2538),
         (0.1825, 0.1763, 0.1615, 0.0486, 0.0170, 0.0223, 0.0219,
          -0.0755, -0.0910, -0.1369, 0.0003, -0.7701, -0.5293)),
    ),
    "nedkov2017": CoefficientSet(
        "Nedkov 2017", "Sentinel-2 L1C, 13 bands", "toa", _MSI_BANDS,
        ((0.0356, 0.0822, 0.1360, 0.2611, 0.2964, 0.3338, 0.3877,
          0.3895, 0.4750, 0.0949, 0.0009, 0.3882, 0.1366),
         (-0.0635, -0.1128, -0.1680, -0.3480, -0.3303, 0.0852, 0.3302,
          0.3165, 0.3625, 0.0467, -0.0009, -0.4578, -0.4064),
         (0.0649, 0.1363, 0.2802, 0.3072, 0.5288, 0.1379, -0.0001,
          -0.0807, -0.1389, -0.0302, 0.0003, -0.4064, -0.5602)),
    ),
    "kauth1976": CoefficientSet(
        "Kauth & Thomas 1976", "MSS DN", "dn", ("green", "red", "nir", "nir09"),
        ((0.433, 0.632, 0.586, 0.264),
         (-0.290, -0.562, 0.600, 0.491),
         (-0.829, 0.522, -0.039, 0.194)),
        components=("brightness", "greenness", "yellowness"),
    ),
    "lobser2007": CoefficientSet(
        "Lobser & Cohen 2007", "MODIS reflectance", "sr", ("red", "nir", "blue", "green", "nir12", "swir1", "swir2"),
        ((0.4395, 0.5945, 0.2460, 0.3918, 0.3506, 0.2136, 0.2678),
         (-0.4064, 0.5129, -0.2744, -0.2893, 0.4882, -0.0036, -0.4169),
         (0.1147, 0.2489, 0.2408, 0.3132, -0.3122, -0.6416, -0.5087)),
    ),
    "zhai2022_toa6": CoefficientSet(
        "Zhai et al. 2022", "OLI TOA, unsure", "toa", SIX_BANDS,
        ((0.3443, 0.4057, 0.4667, 0.5347, 0.3936, 0.2412),
         (-0.2365, -0.2836, -0.4257, 0.8097, 0.0043, -0.1638),
         (0.1301, 0.2280, 0.3492, 0.1795, -0.6270, -0.6195)),
    ),
    "zhai2022_toa5": CoefficientSet(
        "Zhai et al. 2022", "OLI TOA, no blue, unsure", "toa", SIX_BANDS[1:],
        ((0.4321, 0.4971, 0.5695, 0.4192, 0.2569),
         (-0.3318, -0.4844, 0.7856, -0.0331, -0.1923),
         (0.2633, 0.3945, 0.1801, -0.6121, -0.6066)),
    ),
}
# fmt: on
