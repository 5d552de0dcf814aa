"""From a supplier's table to a catalogue of sizes."""
