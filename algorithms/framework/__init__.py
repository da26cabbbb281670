"""What every declaration is built from: the base class, parameter kinds, layers and styling."""
