"""From strain and stress to seismic velocity."""
