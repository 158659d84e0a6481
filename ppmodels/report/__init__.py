"""Figures, tables and the report page. They read datasets and compute no mathematics."""
