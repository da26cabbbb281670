"""What a product is: sensors, metadata, calibration and quality masks."""
