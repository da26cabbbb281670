"""From many scenes, on disk or in a catalogue, to composites and series."""
