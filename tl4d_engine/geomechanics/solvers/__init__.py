"""Solvers. Each gives displacement and strain at any points, for any pressures."""
