import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from landchange.core.raster.features import read_features
from support import published
from support.files import box, features, points, rows, text, write


def as_samples(matrix, first_pixels, width):
    """Points that give an error matrix, on a map whose classes start at the given pixels."""
    places = [divmod(start + n, width)[::-1] for start, row in zip(first_pixels, matrix) for n in range(row.sum())]
    return points(places, [int(value) for row in matrix for value in np.repeat([1, 2, 3, 4], row)], "reference")


def test_congaltons_matrix_from_rasters_and_from_points(tmp_path):
    matrix = published.CONGALTON_1991
    mapped, truth = (
        np.repeat(index.ravel() + 1, matrix.ravel()).reshape(14, 31).astype(np.uint8) for index in np.indices((4, 4))
    )
    path, starts = write(tmp_path / "map.tif", mapped), np.cumsum(matrix.sum(axis=1)) - matrix.sum(axis=1)
    for reference in ({"reference": write(tmp_path / "truth.tif", truth)}, {"samples": as_samples(matrix, starts, 31)}):
        result = jobs.accuracy(path, report=tmp_path / "r.html", **reference)
        assert result.matrix.tolist() == matrix.tolist() and round(result.kappa, 4) == 0.6535
        assert (result.quantity_disagreement, result.allocation_disagreement) == pytest.approx((40 / 434, 73 / 434))
        assert (result.adjusted_accuracy is None) == ("reference" in reference)


def test_olofssons_example_from_a_raster_and_points(tmp_path):
    sizes = published.OLOFSSON_PIXELS
    path = write(tmp_path / "map.tif", np.repeat(np.uint8([1, 2, 3, 4]), sizes).reshape(2500, 4000))
    samples = as_samples(published.OLOFSSON_2014, np.cumsum(sizes) - sizes, 4000)
    table = jobs.accuracy(path, samples=samples, report=tmp_path / "r.html").table
    assert table.column("adjusted_area_ha") == pytest.approx(published.OLOFSSON_HECTARES, abs=0.6)
    assert table.column("adjusted_area_ci95") == pytest.approx(published.OLOFSSON_MARGINS, abs=0.6)
    assert "21,158" in text(tmp_path / "r.html")


@pytest.mark.parametrize("as_change", [False, True])
def test_intervals_cover_the_truth_about_95_times_in_100(tmp_path, as_change):
    rng = np.random.default_rng(0)
    mapped = rng.choice(3, (150, 150), p=[0.6, 0.3, 0.1]).astype(np.uint8)
    truth = np.where(rng.random(mapped.shape) < 0.3, rng.integers(0, 3, mapped.shape), mapped)
    path, covered = write(tmp_path / "map.tif", mapped), []
    true_areas = 0.09 * np.bincount((truth > 0 if as_change else truth).ravel())
    for seed in range(120):
        jobs.samplepoints(path, tmp_path / "p.fgb", design="equal", count=300, seed=seed)
        drawn = read_features("", tmp_path / "p.fgb")
        x, y = np.array([np.frombuffer(wkb[5:], "<f8") for wkb in drawn.geometries]).T
        labelled = features(
            drawn.geometries, truth[((5e6 - y) // 30).astype(int), ((x - 5e5) // 30).astype(int)].tolist()
        )
        table = jobs.accuracy(path, samples=labelled, as_change=as_change).table
        covered.append(np.abs(table.column("adjusted_area_ha") - true_areas) <= table.column("adjusted_area_ci95"))
    assert 0.91 <= np.mean(covered) <= 0.99


def test_lost_samples_are_counted_and_undefined_ratios_left_empty(strata, tmp_path):
    samples = points(
        [(0, 0), (1, 0), (0, 20), (1, 20), (2, 0), (99, 0), (0, 29)], [0, " LOSS", "5", "swamp", None, 0, 0]
    )
    result = jobs.accuracy(strata, samples=samples, table=tmp_path / "t.csv")
    assert (result.samples_used, result.samples_unlabelled, result.samples_outside, result.samples_nodata) == (
        4,
        1,
        1,
        1,
    )
    found = {row["name"]: (row["users_accuracy"], row["producers_accuracy"]) for row in rows(tmp_path / "t.csv")}
    assert found == {"0": ("0.5", "1"), "Loss": ("0.5", "0.5"), "9": ("", ""), "swamp": ("", "0")}
    assert result.adjusted_accuracy is None and "areas cannot be adjusted" in result.warnings[-1]


def test_a_sector_map_is_scored_as_change(tmp_path):
    sectors = write(tmp_path / "s.tif", np.array([[0, 0, 5, 4, 5, 255]], np.uint8), nodata=255)
    truth = write(tmp_path / "t.tif", np.array([[1, 2, 2, 2, 0, 1, 2]], np.uint8), nodata=0)
    result = jobs.accuracy(sectors, reference=truth, change_values="2")
    assert result.matrix.tolist() == [[1, 1], [0, 2]]
    assert (result.samples_unlabelled, result.samples_outside, result.samples_nodata) == (1, 1, 1)
    with pytest.raises(InputError, match="CHANGE_VALUES: it is not clear"):
        jobs.accuracy(sectors, reference=truth, as_change=True)
    polygons = features([box(0, 0, 2, 1), box(2, 0, 5, 1)], ["No change", "Changed"])
    assert jobs.accuracy(sectors, samples=polygons, as_change=True).overall_accuracy == 1


def test_few_points_claim_no_certainty_and_the_weighted_figure_leads(tmp_path):
    classes = write(tmp_path / "m.tif", np.array([[1] * 90 + [2] * 10], np.uint8))
    places = [(x, 0) for x in (*range(5), *range(90, 95))]
    perfect = jobs.accuracy(classes, samples=points(places, [1] * 5 + [2] * 5), design="stratified")
    # Wilson's interval for 5 of 5 reaches down by z^2 / (5 + z^2), in each of two strata.
    assert perfect.adjusted_accuracy_ci95 == pytest.approx(3.8416 / 8.8416 * np.hypot(0.9, 0.1), abs=1e-3)
    assert min(perfect.table.column("adjusted_area_ci95")) > 3
    jobs.accuracy(classes, samples=points(places, [1] * 9 + [2]), design="stratified", report=tmp_path / "r.html")
    assert text(tmp_path / "r.html").index("92.0 ±") < text(tmp_path / "r.html").index("60.0 %")
