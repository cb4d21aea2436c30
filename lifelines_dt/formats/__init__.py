"""Plant files, hazard curves and exports to other tools."""
