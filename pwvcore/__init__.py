"""PWV Explorer: pulse wave analysis for vascular-ageing research."""

__version__ = "0.1.0"
