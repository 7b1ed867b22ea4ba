"""The GeoTIFFs, as GDAL's checks find them."""

import pytest
from conftest import SAMPLE, run
from osgeo import gdal
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate

# So small a cell gives the maps several tiles, and overviews.
FINE = ["grid.cell=2", "output.last_weeks=1", "forecast.weeks=1"]


@pytest.mark.parametrize("rounding", ["true", "false"])
def test_every_map_is_read_without_complaint_and_has_its_true_statistics(tmp_path, rounding):
    maps = list(run(SAMPLE, tmp_path, *FINE, f"output.rounding={rounding}").rglob("*.tif"))
    assert len(maps) == 10
    complaints = []
    gdal.PushErrorHandler(lambda *complaint: complaints.append(complaint))
    try:
        for path in maps:
            dataset = gdal.Open(str(path))
            band = dataset.GetRasterBand(1)
            cells, overview = band.ReadAsArray(), band.GetOverview(0).ReadAsArray()
            mapped = cells[cells != band.GetNoDataValue()].astype(float)
            expected = [mapped.min(), mapped.max(), mapped.mean(), mapped.std()]
            assert band.GetStatistics(False, False) == pytest.approx(expected, rel=1e-6)
            assert overview.max() <= mapped.max()
    finally:
        gdal.PopErrorHandler()
    assert not complaints


def test_cloud_optimized_maps_pass_the_validator(tmp_path):
    maps = list(run(SAMPLE, tmp_path, *FINE, "output.cog=true").rglob("*.tif"))
    assert len(maps) == 10
    for path in maps:
        warnings, errors, _ = validate(str(path), full_check=True)
        assert not warnings and not errors, path
