"""From a file of any kind to grids of plain cells. Nothing here knows an instance."""
